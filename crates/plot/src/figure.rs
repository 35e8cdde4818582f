//! A finished picture, with what a page says of it.

use crate::Canvas;

/// A figure of the report.
pub struct Figure {
    /// Of its file, without `.svg`.
    pub name: String,
    /// A few words.
    pub title: String,
    /// How to read it.
    pub caption: String,
    /// It stands alone as a file.
    pub svg: String,
    /// Among a task's figures that have one, the page shows one at a time.
    pub choice: Option<Choice>,
    /// What its points can be coloured by.
    pub colourings: Vec<String>,
}

/// A figure's place in a menu.
pub struct Choice {
    /// Its text there.
    pub label: String,
    /// The group whose selection brings it forward.
    pub group: Option<String>,
}

impl Figure {
    /// `name` is that of its file, without `.svg`.
    pub fn new(
        name: impl Into<String>,
        title: impl Into<String>,
        caption: impl Into<String>,
        canvas: Canvas,
    ) -> Self {
        let title = title.into();
        Self {
            name: name.into(),
            svg: canvas.finish(&title),
            title,
            caption: caption.into(),
            choice: None,
            colourings: Vec::new(),
        }
    }
}

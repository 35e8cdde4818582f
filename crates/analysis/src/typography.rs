//! Text that has passed through a word processor, a web page or a PDF.

/// What was typed, for a character that typesetting puts in its place. An invisible one is a space.
pub fn typed(character: char) -> char {
    match character {
        '\u{2010}'..='\u{2015}' | '−' | '⁻' => '-',
        '‘' | '’' | '′' => '\'',
        '“' | '”' | '„' => '"',
        '×' | '∗' | '·' | '⋅' => '*',
        '∼' | '˜' => '~',
        '⁺' => '+',
        '∣' => '|',
        '\u{200b}' | '\u{feff}' | '\u{fe0e}' | '\u{fe0f}' => ' ',
        space if space.is_whitespace() => ' ',
        other => other,
    }
}

/// All of it [`typed`], with single spaces.
pub fn as_typed(text: &str) -> String {
    let text = String::from_iter(text.chars().map(typed));
    Vec::from_iter(text.split_whitespace()).join(" ")
}

//! Images that commands wrote. They go into `img` elements, where an SVG's scripts and links do nothing.

use metaboloom_plot::text::data_address;

use super::results::Done;

const MAX_BYTES: u64 = 2 << 20;

pub struct Image {
    /// In the results folder.
    pub path: String,
    /// `None` if it is too large to hold, or of a kind that only a link can show.
    pub address: Option<String>,
}

/// Lowers `budget`, the bytes of images that the page may still take.
pub fn of(done: Done, budget: &mut u64) -> Vec<Image> {
    const MAX_IMAGES: usize = 24;
    let files =
        done.task.outputs.iter().flat_map(|output| {
            output.artifact.parts.iter().filter_map(|part| {
                Some((format!("{}{}", output.path.as_ref()?, part.suffix), part))
            })
        });
    let image = |(path, part): (String, &crate::store::Part)| {
        let media_type = match path.rsplit('.').next()?.to_lowercase().as_str() {
            "png" => Some("image/png"),
            "jpg" | "jpeg" => Some("image/jpeg"),
            "gif" => Some("image/gif"),
            "webp" => Some("image/webp"),
            "svg" => Some("image/svg+xml"),
            "pdf" | "tif" | "tiff" | "eps" => None,
            _ => return None,
        };
        let address = media_type
            .filter(|_| part.size <= MAX_BYTES.min(*budget))
            .and_then(|media_type| {
                *budget -= part.size;
                Some(data_address(media_type, &done.store().read(part).ok()?))
            });
        Some(Image { path, address })
    };
    files.filter_map(image).take(MAX_IMAGES).collect()
}

//! Pictures on the graphics card.

use std::sync::Arc;

use eframe::egui::{ColorImage, Context, TextureHandle, TextureId, TextureOptions};

use backdrift_figure::canvas::Picture;

#[derive(Default)]
pub struct Textures(Vec<(Arc<Picture>, TextureHandle)>);

impl Textures {
    pub fn of(&mut self, picture: Arc<Picture>, context: &Context) -> TextureId {
        if let Some((_, texture)) = self.0.iter().find(|(known, _)| Arc::ptr_eq(known, &picture)) {
            return texture.id();
        }
        let image = ColorImage::from_rgba_unmultiplied(picture.size, picture.pixels.as_flattened());
        let texture = context.load_texture(
            "field",
            image,
            if picture.smooth { TextureOptions::LINEAR } else { TextureOptions::NEAREST },
        );
        let id = texture.id();
        self.0.push((picture, texture));
        id
    }

    /// Frees those that no chart holds any more.
    pub fn forget_unused(&mut self) {
        self.0.retain(|(picture, _)| Arc::strong_count(picture) > 1);
    }
}

//! Pictures on the graphics card.

use std::cell::RefCell;
use std::sync::Arc;

use eframe::egui::{ColorImage, Context, TextureHandle, TextureId, TextureOptions};

use backdrift_figure::canvas::Picture;

/// The textures are only a cache, so drawing fills it through a shared reference.
#[derive(Default)]
pub struct Textures(RefCell<Vec<(Arc<Picture>, TextureHandle)>>);

impl Textures {
    pub fn of(&self, picture: Arc<Picture>, context: &Context) -> TextureId {
        if let Some((_, texture)) = self.0.borrow().iter().find(|(known, _)| Arc::ptr_eq(known, &picture)) {
            return texture.id();
        }
        let image = ColorImage::from_rgba_unmultiplied(picture.size, picture.pixels.as_flattened());
        let texture = context.load_texture(
            "field",
            image,
            if picture.smooth { TextureOptions::LINEAR } else { TextureOptions::NEAREST },
        );
        let id = texture.id();
        self.0.borrow_mut().push((picture, texture));
        id
    }

    /// Frees those that no chart holds any more.
    pub fn forget_unused(&mut self) {
        self.0.get_mut().retain(|(picture, _)| Arc::strong_count(picture) > 1);
    }
}

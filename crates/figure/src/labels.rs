//! Places for text, such that none covers another or leaves the chart.

use super::canvas::{CENTER, text_width};
use super::{Area, Canvas, Color, Spot};

pub struct Labels {
    within: Area,
    taken: Vec<Area>,
}

impl Labels {
    pub fn within(area: Area) -> Self {
        Self { within: area, taken: Vec::new() }
    }

    pub(crate) fn keep_clear(&mut self, area: Area) {
        self.taken.push(area);
    }

    /// Takes the first of the `places` that is free.
    pub fn claim(&mut self, places: impl IntoIterator<Item = Area>) -> Option<Area> {
        let is_inside = |place: &Area| self.within.contains(place.min) && self.within.contains(place.max);
        let free =
            places.into_iter().filter(is_inside).find(|place| !self.taken.iter().any(|taken| taken.overlaps(place)));
        self.taken.extend(free);
        free
    }

    /// Writes `text` there, or not at all.
    pub fn write(&mut self, canvas: &mut Canvas, at: Spot, anchor: [f32; 2], text: &str, ink: Color) {
        let size = [text_width(text, canvas.style.text) + 2.0, 1.1 * canvas.style.text];
        if let Some(place) = self.claim([Area::anchored(at, anchor, size)]) {
            canvas.write(place.center(), CENTER, text, ink);
        }
    }

    /// A tag on the rim of `area`: outside it if there is room, so that it hides nothing of what it speaks of.
    pub fn caption(&mut self, canvas: &mut Canvas, area: Area, text: &str) {
        let size = canvas.tag_size(text);
        let left =
            (area.center()[0] - 0.5 * size[0]).min(self.within.max[0] - size[0] - 1.0).max(self.within.min[0] + 1.0);
        let (top, bottom) = (area.min[1], area.max[1]);
        let places =
            [(top - 2.0, 1.0), (bottom + 2.0, 0.0), (top + 2.0, 0.0), (bottom - 2.0, 1.0), (area.center()[1], 0.5)];
        let is_on_show = area.overlaps(&self.within);
        let places = places.into_iter().filter(|_| is_on_show);
        if let Some(place) = self.claim(places.map(|(y, side)| Area::anchored([left, y], [0.0, side], size))) {
            canvas.tag_in(place, text, canvas.style.ink);
        }
    }

    /// A tag beside a marker, on whichever side has room. In a crowd it stands farther off, with a line to the marker.
    pub fn beside(&mut self, canvas: &mut Canvas, at: Spot, text: &str) {
        let (size, near) = (canvas.tag_size(text), 11.0 * canvas.style.weight);
        let sides: [[f32; 2]; 8] =
            [[1.0, 0.0], [-1.0, 0.0], [0.0, -1.0], [0.0, 1.0], [1.0, -1.0], [-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
        for gap in [near, 2.5 * near, 4.0 * near] {
            let place = |side: [f32; 2]| {
                Area::anchored([0, 1].map(|axis| at[axis] + gap * side[axis]), side.map(|side| 0.5 - 0.5 * side), size)
            };
            let Some(place) = self.claim(sides.map(place)) else { continue };
            if gap > near {
                let end = [0, 1].map(|axis| at[axis].clamp(place.min[axis], place.max[axis]));
                canvas.line(vec![at, end], canvas.style.weight, canvas.style.faint);
            }
            return canvas.tag_in(place, text, canvas.style.ink);
        }
    }
}

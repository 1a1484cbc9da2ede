//! Buttons with a drawn symbol, so that no font has to have it.

use eframe::egui::{Button, Pos2, Response, Shape, Stroke, Ui, vec2};

#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    Play,
    Pause,
    Next,
    Previous,
    Maximise,
    Restore,
    Lock,
    Export,
    Remove,
}

/// Outlines on a square from −6 to 6. One that ends where it began is filled.
#[rustfmt::skip]
fn outlines(icon: Icon) -> &'static [&'static [[i8; 2]]] {
    match icon {
        Icon::Play => &[&[[-4, -6], [6, 0], [-4, 6], [-4, -6]]],
        Icon::Pause => &[&[[-5, -5], [-1, -5], [-1, 5], [-5, 5], [-5, -5]], &[[1, -5], [5, -5], [5, 5], [1, 5], [1, -5]]],
        Icon::Next => &[&[[-5, -5], [3, 0], [-5, 5], [-5, -5]], &[[4, -5], [4, 5]]],
        Icon::Previous => &[&[[5, 5], [-3, 0], [5, -5], [5, 5]], &[[-4, -5], [-4, 5]]],
        Icon::Maximise => &[&[[1, -5], [5, -5], [5, -1]], &[[-1, 5], [-5, 5], [-5, 1]], &[[5, -5], [-5, 5]]],
        Icon::Restore => &[&[[1, -5], [1, -1], [5, -1]], &[[-1, 5], [-1, 1], [-5, 1]], &[[1, -1], [6, -6]], &[[-1, 1], [-6, 6]]],
        Icon::Lock => &[&[[-5, -1], [5, -1], [5, 6], [-5, 6], [-5, -1]], &[[-3, -1], [-3, -4], [-1, -6], [1, -6], [3, -4], [3, -1]]],
        Icon::Export => &[&[[0, -6], [0, 2]], &[[-3, -1], [0, 2], [3, -1]], &[[-5, 2], [-5, 5], [5, 5], [5, 2]]],
        Icon::Remove => &[&[[-4, -4], [4, 4]], &[[-4, 4], [4, -4]]],
    }
}

impl Icon {
    /// `on` makes it a switch, drawn without a frame while it is off.
    pub fn button(self, ui: &mut Ui, name: &str, on: Option<bool>) -> Response {
        let side = ui.spacing().interact_size.y;
        let button = on.map_or(Button::new(""), |on| Button::selectable(on, ""));
        let response = ui.add(button.min_size(vec2(side + 3.0, side))).accessible_name(name).on_hover_text(name);
        let ink = if on == Some(false) && !response.hovered() {
            ui.visuals().weak_text_color()
        } else {
            ui.visuals().text_color()
        };
        for outline in outlines(self) {
            let mut points: Vec<Pos2> = outline
                .iter()
                .map(|[x, y]| response.rect.center() + vec2(f32::from(*x), f32::from(*y)) * side / 24.0)
                .collect();
            let is_filled = points.pop_if(|_| outline.first() == outline.last()).is_some();
            ui.painter().add(if is_filled {
                Shape::convex_polygon(points, ink, Stroke::NONE)
            } else {
                Shape::line(points, Stroke::new(1.4, ink))
            });
        }
        response
    }

    pub fn play_or_pause(playing: bool) -> Self {
        if playing { Self::Pause } else { Self::Play }
    }
}

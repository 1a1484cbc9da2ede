//! Opening within the screen, whose size is known only once the window exists.

use eframe::egui::{Context, Vec2, ViewportCommand, vec2};

/// Fits any screen that the window is of use on, until it is known.
pub const FIRST_SIZE: Vec2 = vec2(960.0, 600.0);
const USUAL: Vec2 = vec2(1440.0, 900.0);
/// For a title bar and a task bar, whose sizes no system tells beforehand.
const MARGIN: Vec2 = vec2(40.0, 110.0);

/// The window's size on `screen`, and whether it should then be maximised: only the system knows what its bars leave.
pub fn size_on(screen: Vec2) -> (Vec2, bool) {
    let (wanted, room) = (USUAL.max(0.8 * screen).min(1.4 * USUAL), screen - MARGIN);
    (wanted.min(room), wanted.x > room.x || wanted.y > room.y)
}

#[derive(Default)]
pub enum Fitting {
    /// Also where there is no real window.
    #[default]
    Done,
    Waiting,
    /// A window that is not yet on the screen cannot be maximised.
    ToMaximise,
}

impl Fitting {
    pub fn follow(&mut self, context: &Context) {
        let screen =
            context.input(|input| input.viewport().monitor_size).filter(|size| size.min_elem() > 2.0 * MARGIN.y);
        match (&self, screen) {
            (Self::Waiting, Some(screen)) => {
                let (size, maximise) = size_on(screen);
                context.send_viewport_cmd(ViewportCommand::InnerSize(size));
                // The system places a window of the first size. One that grows from there might leave the screen.
                let corner =
                    context.input(|input| input.viewport().outer_rect).map_or(Vec2::ZERO, |rect| rect.min.to_vec2());
                if corner.x < screen.x && corner.y < screen.y && corner.min_elem() >= -MARGIN.y {
                    context.send_viewport_cmd(ViewportCommand::OuterPosition(
                        (0.5 * (screen - size) - vec2(0.0, 20.0)).to_pos2(),
                    ));
                }
                *self = if maximise { Self::ToMaximise } else { Self::Done };
                context.request_repaint();
            }
            (Self::ToMaximise, _) => {
                context.send_viewport_cmd(ViewportCommand::Maximized(true));
                *self = Self::Done;
            }
            _ => {}
        }
    }
}

//! The question about the flow: as a speed and a bearing, or along x and y.

use eframe::egui::{ComboBox, Ui};

use crate::app::widgets::field::Field;
use crate::app::widgets::{em, hint};
use backdrift_core::base::text::{digits, round_to_digits};
use backdrift_core::base::{Error, distance};
use backdrift_report::places::bearing;

#[derive(Default)]
pub struct FlowAnswer {
    /// `None` until the user chooses: then it is what suits the data.
    is_polar: Option<bool>,
    typed: [Option<f64>; 2],
}

impl FlowAnswer {
    /// Of x and y, one that is left empty is 0. A speed needs its bearing.
    pub fn velocity(&self) -> Option<[f64; 2]> {
        match (self.is_polar, self.typed) {
            (Some(true), [Some(speed), Some(bearing)]) => {
                let (east, north) = bearing.to_radians().sin_cos();
                // Due east has no part along y, whatever the cosine's last digit says.
                Some([east, north].map(|part| round_to_digits(speed * (1e9 * part).round() / 1e9, 6)))
            }
            (Some(true), _) | (_, [None, None]) => None,
            (_, typed) => Some(typed.map(Option::unwrap_or_default)),
        }
    }

    /// `guess` shows in the empty fields. `is_map` says that y is north, and `per` ends the label.
    pub fn ask(&mut self, ui: &mut Ui, guess: Option<[f64; 2]>, is_map: bool, per: &str) {
        const FORMS: [&str; 2] = ["along x and y", "speed and bearing"];
        let is_polar = self.is_polar.unwrap_or(is_map);
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("Flow{per}"));
            let menu = ComboBox::from_id_salt("flow").selected_text(FORMS[usize::from(is_polar)]).show_ui(ui, |ui| {
                for (form, label) in [false, true].into_iter().zip(FORMS) {
                    if ui.selectable_label(form == is_polar, label).clicked() && form != is_polar {
                        *self = Self { is_polar: Some(form), typed: [None; 2] };
                    }
                }
            });
            menu.response
                .accessible_name("How the flow is given")
                .on_hover_text("A bearing is where it flows to, in degrees clockwise from north, which is +y.");
            let guess = guess.map(|guess| if is_polar { [distance(guess, [0.0; 2]), bearing(guess)] } else { guess });
            let names =
                if is_polar { ["Speed of the flow", "Bearing of the flow"] } else { ["Flow along x", "Flow along y"] };
            for (part, name) in names.into_iter().enumerate() {
                let placeholder = match (guess, is_polar && part == 1) {
                    (None, _) => String::new(),
                    (Some(guess), true) => format!("≈ {:.0}°", guess[1]),
                    (Some(guess), false) => format!("≈ {}", digits(guess[part], 2)),
                };
                let accept = |typed: Option<f64>| match typed {
                    Some(..0.0) if is_polar && part == 0 => {
                        Err(Error::input("a speed is 0 or more; the bearing gives the direction"))
                    }
                    _ => Ok(typed),
                };
                let field = Field { placeholder: &placeholder, ..Field::new(name, 5.5 * em(ui)) };
                if let Some(typed) = field.number(ui, self.typed[part], accept) {
                    (self.typed[part], self.is_polar) = (typed, Some(is_polar));
                }
            }
        });
        if self.velocity().is_none() && self.typed != [None; 2] {
            hint(ui, "It takes both the speed and the bearing.");
        }
    }
}

//! The choice of a gas, which turns leaks in ppm into kilograms an hour.

use eframe::egui::{ComboBox, Ui};

/// The gases that are most often watched for, with their molar masses in g/mol.
const GASES: [(&str, f64); 8] = [
    ("Methane", 16.04),
    ("Ammonia", 17.03),
    ("Ethane", 30.07),
    ("Hydrogen sulphide", 34.08),
    ("Carbon dioxide", 44.01),
    ("Sulphur dioxide", 64.07),
    ("Benzene", 78.11),
    ("Sulphur hexafluoride", 146.06),
];
const UNNAMED: &str = "Not named";

/// Shows a menu of the gases. Returns whether `molar_mass` was changed.
pub fn menu(ui: &mut Ui, molar_mass: &mut Option<f64>) -> bool {
    let name = match *molar_mass {
        None => UNNAMED,
        Some(mass) => GASES.iter().find(|(_, own)| *own == mass).map_or("Another", |(name, _)| name),
    };
    let before = *molar_mass;
    let menu = ComboBox::from_id_salt("gas").selected_text(name).show_ui(ui, |ui| {
        ui.selectable_value(molar_mass, None, UNNAMED);
        for (name, mass) in GASES {
            ui.selectable_value(molar_mass, Some(mass), name);
        }
    });
    menu.response.accessible_name("Gas").on_hover_text("With the gas named, leaks in ppm or ppb come out in kg/h.");
    *molar_mass != before
}

//! Numbers with the units and dates of a scenario.

use backdrift_core::base::text::{digits, short};
use backdrift_core::base::unit::are_alike;
use backdrift_core::recovery::NORMAL_95;
use backdrift_core::scenario::Scenario;

/// The kind of quantity that a number is, which decides its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dimension {
    Number,
    Length,
    Duration,
    Speed,
    Diffusivity,
    /// A rate is a number per time.
    Rate,
    Reading,
    Intensity,
}

/// Lets a [`Scenario`] write numbers in its units. A unit is empty unless the scenario names all of its parts.
pub trait WithUnits {
    /// Gives the unit of a source's intensity. Readings with no unit of their own are masses per area, or with
    /// heights per volume.
    fn intensity_unit(&self) -> String;

    /// Gives the unit of a source's mass, or of its rate for a steady release.
    fn mass_unit(&self) -> String;

    fn unit_of(&self, dimension: Dimension) -> String;

    /// Puts the unit behind a `number` that is written already.
    fn with_unit(&self, number: String, dimension: Dimension) -> String;

    /// Writes a value to three digits, with its unit.
    fn amount(&self, value: f64, dimension: Dimension) -> String;

    /// Writes a time, as a date if the scenario has dates, with the 95 % interval of its standard deviation.
    fn time_text(&self, time: f64, sd: Option<f64>) -> String;

    /// Puts the unit of the readings behind the `symbol` of an axis or a column.
    fn with_reading_unit(&self, symbol: &str) -> String;
}

impl WithUnits for Scenario {
    fn intensity_unit(&self) -> String {
        let is_per_area = self.units.reading.is_empty() && self.medium.thickness.is_none();
        released_unit(
            self,
            if is_per_area { self.units.mass.clone() } else { amount_unit(self, 2 + u8::from(self.height.is_some())) },
        )
    }

    fn mass_unit(&self) -> String {
        if self.kilograms_of_gas().is_some() {
            return if self.release.is_steady() { "kg/h" } else { "kg" }.to_owned();
        }
        released_unit(self, if self.units.reading.is_empty() { self.units.mass.clone() } else { amount_unit(self, 3) })
    }

    fn unit_of(&self, dimension: Dimension) -> String {
        let (length, time) = (self.length_unit(), self.time.unit_name().unwrap_or_default());
        match dimension {
            Dimension::Length => length.to_owned(),
            Dimension::Reading => self.units.reading.clone(),
            Dimension::Intensity => self.intensity_unit(),
            Dimension::Duration if !time.is_empty() => format!("{time}s"),
            Dimension::Rate if !time.is_empty() => format!("per {time}"),
            _ if length.is_empty() || time.is_empty() => String::new(),
            Dimension::Speed => format!("{length}/{time}"),
            Dimension::Diffusivity => format!("{length}²/{time}"),
            _ => String::new(),
        }
    }

    fn with_unit(&self, number: String, dimension: Dimension) -> String {
        format!("{number} {}", self.unit_of(dimension)).trim_end().to_owned()
    }

    fn amount(&self, value: f64, dimension: Dimension) -> String {
        self.with_unit(short(value), dimension)
    }

    fn time_text(&self, time: f64, sd: Option<f64>) -> String {
        let text = self.time.text(time, sd.unwrap_or(0.0).max(1e-5 * self.time.end));
        let text = if self.time.zero.is_some() { text } else { format!("t = {text}") };
        match sd {
            Some(sd) => self.with_unit(format!("{text} ±{}", digits(NORMAL_95 * sd, 2)), Dimension::Duration),
            None => text,
        }
    }

    fn with_reading_unit(&self, symbol: &str) -> String {
        if self.units.reading.is_empty() { symbol.to_owned() } else { format!("{symbol}, {}", self.units.reading) }
    }
}

/// Multiplies the unit of the readings by that of length to the `power` 2 or 3. The result is empty if either is unknown.
fn amount_unit(scenario: &Scenario, power: u8) -> String {
    const MASSES: [&str; 7] = ["pg", "ng", "µg", "mg", "g", "kg", "tonnes"];
    let (reading, length) = (scenario.units.reading.as_str(), scenario.length_unit());
    if reading.is_empty() || length.is_empty() {
        return String::new();
    }
    let product = format!("{reading}·{length}{}", if power == 2 { '²' } else { '³' });
    let above = reading.rsplit_once('/').map(|(above, _)| above.trim());
    // What is counted need not be a known unit, as long as it is counted in just this area or volume.
    let cancels = reading.rsplit_once('/').is_some_and(|(_, below)| are_alike(below, &format!("({length})^{power}")));
    let is_the_product = |mass: &&str| are_alike(&format!("({reading}) ({length})^{power}"), mass);
    above.filter(|_| cancels).or(MASSES.into_iter().find(is_the_product)).map_or(product, str::to_owned)
}

/// Gives the unit `amount` as it is for a release at once, and per time for a steady one.
fn released_unit(scenario: &Scenario, amount: String) -> String {
    match scenario.time.unit.or(scenario.time.zero.map(|_| Default::default())) {
        _ if !scenario.release.is_steady() || amount.is_empty() => amount,
        Some(unit) => format!("{amount}/{}", unit.name()),
        None => String::new(),
    }
}

#[cfg(test)]
#[test]
fn an_intensity_is_a_mass_only_where_the_units_make_it_one() {
    let mut scenario = Scenario::blank();
    (scenario.units.length, scenario.units.mass) = ("m".into(), "kg".into());
    assert_eq!(scenario.intensity_unit(), "kg");
    for (reading, intensity, mass) in [
        ("ug/l", "ug/l·m²", "mg"),
        ("mg/L", "mg/L·m²", "g"),
        ("Bq/m3", "Bq/m3·m²", "Bq"),
        ("mg/m²", "mg", "mg/m²·m³"),
        ("ppm", "ppm·m²", "ppm·m³"),
    ] {
        scenario.units.reading = reading.into();
        assert_eq!([scenario.intensity_unit(), scenario.mass_unit()], [intensity, mass]);
    }
}

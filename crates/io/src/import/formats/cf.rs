//! What the attributes of a NetCDF variable mean, after the CF conventions 1.11. Both kinds of NetCDF come here.

use std::collections::HashMap;

use super::cf_time;
use crate::import::arrays::{self, Array, Data};
use crate::import::content::Content;
use crate::import::crs;
use crate::import::marks::is_mark;
use crate::import::names::has_word;
use backdrift_core::base::Result;

pub enum Attribute {
    Text(String),
    Numbers(Vec<f64>),
}

#[derive(Default)]
pub struct Attributes(pub HashMap<String, Attribute>);

pub enum Stored {
    Numbers {
        values: Vec<f64>,
        /// What the format puts where no value was written, or NaN.
        unwritten: f64,
        /// How many bits a signed integer has, as `_Unsigned` may say that it has no sign.
        signed_bits: Option<i32>,
    },
    Words(Vec<String>),
    Unread(&'static str),
}

pub struct Variable {
    pub name: String,
    /// Their names and lengths. That which counts the letters of a text is left out.
    pub dimensions: Vec<(String, usize)>,
    pub attributes: Attributes,
    pub stored: Stored,
}

impl Attributes {
    fn text(&self, name: &str) -> &str {
        if let Some(Attribute::Text(text)) = self.0.get(name) { text.trim_matches(['\0', ' ']) } else { "" }
    }

    /// Gives the first few, as each is compared with every value.
    fn numbers(&self, name: &str) -> &[f64] {
        if let Some(Attribute::Numbers(all)) = self.0.get(name) { &all[..all.len().min(32)] } else { &[] }
    }

    fn number(&self, name: &str) -> Option<f64> {
        self.numbers(name).first().copied()
    }

    /// Gives the name of the coordinate system that a grid mapping states (section 5.6), or else its definition.
    fn coordinate_system(&self) -> Option<String> {
        let texts = ["epsg_code", "crs_wkt", "spatial_ref", "crs"].map(|name| self.text(name));
        let code = texts.into_iter().find_map(crs::code_in).or(self.number("epsg_code").map(|code| code as u16));
        let mut definitions =
            ["proj4", "proj4text", "proj4_params", "proj4string"].map(|name| self.text(name)).into_iter();
        let stated = definitions.find(|text| !text.is_empty()).map(str::to_owned);
        code.map(|code| format!("EPSG:{code}")).or(stated).or_else(|| self.projection())
    }

    /// Writes the parameters of appendix F as PROJ does. A projection that is not listed keeps its name, for a refusal.
    fn projection(&self) -> Option<String> {
        const PARAMETERS: [(&str, &str); 10] = [
            ("longitude_of_central_meridian", "lon_0"),
            ("longitude_of_projection_origin", "lon_0"),
            ("straight_vertical_longitude_from_pole", "lon_0"),
            ("latitude_of_projection_origin", "lat_0"),
            ("scale_factor_at_central_meridian", "k_0"),
            ("scale_factor_at_projection_origin", "k_0"),
            ("false_easting", "x_0"),
            ("false_northing", "y_0"),
            ("semi_major_axis", "a"),
            ("inverse_flattening", "rf"),
        ];
        let (name, parallels): (_, &[_]) = match self.text("grid_mapping_name") {
            "" | "latitude_longitude" => return None,
            "transverse_mercator" => ("tmerc", &[]),
            "mercator" => ("merc", &["lat_ts"]),
            "lambert_conformal_conic" => ("lcc", &["lat_1", "lat_2"]),
            "albers_conical_equal_area" => ("aea", &["lat_1", "lat_2"]),
            "lambert_azimuthal_equal_area" => ("laea", &[]),
            "polar_stereographic" | "stereographic" => ("stere", &["lat_ts"]),
            other => return Some(other.to_owned()),
        };
        let named = PARAMETERS.iter().filter_map(|(attribute, key)| Some((key, self.number(attribute)?)));
        let radius = self.number("earth_radius").map(|radius| (&"R", radius));
        let all = named.chain(radius).chain(parallels.iter().zip(self.numbers("standard_parallel").iter().copied()));
        let parameters: String = all.map(|(key, value)| format!(" +{key}={value}")).collect();
        let globe = if radius.is_some() || parameters.contains("+a=") { "" } else { " +ellps=WGS84" };
        Some(format!("+proj={name}{parameters}{globe}"))
    }

    /// Says which of x and y a coordinate is (chapter 4).
    fn axis(&self) -> Option<usize> {
        let by_name = [["projection_x_coordinate", "longitude"], ["projection_y_coordinate", "latitude"]];
        let (unit, axis) = (self.text("units").to_lowercase(), self.text("axis").to_lowercase());
        let is_degrees = |own: usize| unit.starts_with("degree") && unit.ends_with(["east", "north"][own]);
        (0..2).find(|&own| {
            axis == ["x", "y"][own] || by_name[own].contains(&self.text("standard_name")) || is_degrees(own)
        })
    }
}

impl Variable {
    /// Leaves out what is marked or out of range, and unpacks the rest (sections 2.5.1 and 8.1).
    fn unpack(&mut self) {
        let (Stored::Numbers { values, unwritten, signed_bits }, attributes) = (&mut self.stored, &self.attributes)
        else {
            return;
        };
        let marks =
            [&[attributes.number("_FillValue").unwrap_or(*unwritten)], attributes.numbers("missing_value")].concat();
        let range = attributes.numbers("valid_range");
        let low = attributes.number("valid_min").or(range.first().copied()).unwrap_or(f64::NEG_INFINITY);
        let high = attributes.number("valid_max").or(range.get(1).copied()).unwrap_or(f64::INFINITY);
        let (factor, offset) =
            (attributes.number("scale_factor").unwrap_or(1.0), attributes.number("add_offset").unwrap_or(0.0));
        let wrap = signed_bits.filter(|_| attributes.text("_Unsigned") == "true").map(|bits| 2f64.powi(bits));
        for value in values {
            let is_missing =
                marks.iter().any(|mark| is_mark(*value, *mark)) || (wrap.is_none() && (*value < low || *value > high));
            *value = if is_missing {
                f64::NAN
            } else {
                factor * wrap.map_or(*value, |wrap| value.rem_euclid(wrap)) + offset
            };
        }
    }

    /// Says for each value whether this variable of flags (section 3.5) rejects it. `None` if it has no such flag.
    fn rejections(&self) -> Option<Vec<bool>> {
        let Stored::Numbers { values, .. } = &self.stored else { return None };
        let is_bad = |meaning: &str| has_word(meaning, &["bad", "fail", "failed", "invalid", "missing", "rejected"]);
        let (codes, masks) = (self.attributes.numbers("flag_values"), self.attributes.numbers("flag_masks"));
        let meanings = self.attributes.text("flag_meanings").split_whitespace().take(codes.len().max(masks.len()));
        let bad: Vec<usize> =
            meanings.enumerate().filter(|(_, meaning)| is_bad(meaning)).map(|(index, _)| index).collect();
        let has = |value: f64, flag: usize| {
            let bits = masks.get(flag).map_or(value as i64, |mask| value as i64 & *mask as i64);
            codes.get(flag).map_or(bits != 0, |code| bits == *code as i64)
        };
        let is_rejected = |value: &f64| !value.is_nan() && bad.iter().any(|flag| has(*value, *flag));
        (!bad.is_empty()).then(|| values.iter().map(is_rejected).collect())
    }

    fn array(self, crs: Option<String>) -> Array {
        let (sides, shape): (Vec<String>, Vec<usize>) =
            self.dimensions.into_iter().filter(|(_, length)| *length != 1).unzip();
        let mut unit: String = self.attributes.text("units").chars().take(200).collect();
        let data = match (self.stored, shape.len()) {
            (Stored::Unread(what), _) => Data::Unread(what),
            (Stored::Words(words), _) if words.is_empty() => Data::Unread("empty"),
            (Stored::Words(words), ..=1) => Data::Words(words),
            (Stored::Words(_), _) => Data::Unread("text"),
            (Stored::Numbers { values, .. }, ..=1) if unit.contains(" since ") => {
                let dates = cf_time::written(&values, &std::mem::take(&mut unit), self.attributes.text("calendar"));
                dates.map_or(Data::Unread("times whose origin is no date"), Data::Words)
            }
            (Stored::Numbers { values, .. }, ..=3) => Data::Numbers(values.into()),
            _ => Data::Unread("of four dimensions or more; keep one level, with `ncks -d` or xarray's isel"),
        };
        let meaning = self.attributes.text("standard_name").to_owned();
        Array { name: self.name, shape, sides, unit, meaning, axis: self.attributes.axis(), crs, data }
    }
}

/// Makes missing what each variable's ancillary flags reject.
fn apply_flags(variables: &mut [Variable]) {
    for flags in 0..variables.len() {
        let Some(rejected) = variables[flags].rejections() else { continue };
        let (name, mut is_used) = (variables[flags].name.clone(), false);
        for variable in variables.iter_mut() {
            let is_its_own = variable.attributes.text("ancillary_variables").split_whitespace().any(|own| own == name);
            if let Stored::Numbers { values, .. } = &mut variable.stored
                && is_its_own
                && values.len() == rejected.len()
            {
                values.iter_mut().zip(&rejected).filter(|(_, is)| **is).for_each(|(value, _)| *value = f64::NAN);
                is_used = true;
            }
        }
        if is_used {
            variables[flags].stored = Stored::Unread("a flag, and the values that it calls bad were left out");
        }
    }
}

pub fn content(mut variables: Vec<Variable>) -> Result<Content> {
    arrays::check_number(variables.len())?;
    variables.iter_mut().for_each(Variable::unpack);
    apply_flags(&mut variables);
    let system = |variable: &Variable| {
        let name = variable.attributes.text("grid_mapping").split(':').next()?;
        variables.iter().find(|own| own.name == name)?.attributes.coordinate_system()
    };
    let systems: Vec<Option<String>> = variables.iter().map(system).collect();
    arrays::content(variables.into_iter().zip(systems).map(|(variable, crs)| variable.array(crs)).collect(), false)
}

//! What ImageJ, OME and tifffile say in a TIFF's description: which pages are channels, and what the levels mean.

use super::foreign;
use crate::import::picture::Calibration;
use crate::import::units;
use backdrift_core::base::unit::{Dimension, metres_in};
use backdrift_core::base::{Error, Result};

/// How the pages of a file make frames.
pub struct Stack {
    /// ImageJ writes one directory for all pages of a large file, whose pixels follow each other.
    pub pages: Option<usize>,
    pub channels: usize,
    /// All frames of one channel come before those of the next.
    pub is_by_channel: bool,
    pub calibration: Option<Calibration>,
    pub unit: String,
    /// That of the tags of resolution, if ImageJ says that it is a length.
    pub length_unit: Option<String>,
    /// The time from one frame to the next, and the seconds in its unit.
    pub interval: Option<[f64; 2]>,
    /// The pages lie at different depths.
    pub has_slices: bool,
}

/// The value in a line such as `frames=3`, or in an attribute such as `SizeT="3"`.
fn value<'a>(description: &'a str, key: &str) -> Option<&'a str> {
    let is_whole = |(at, _): &(usize, &str)| {
        description[..*at].ends_with(char::is_whitespace) && description[at + key.len()..].starts_with('=')
    };
    let rest = &description[description.match_indices(key).find(is_whole)?.0 + key.len() + 1..];
    rest.trim_start_matches(['"', '\'']).split(['"', '\'', '\n']).next().map(str::trim)
}

/// The curves of ImageJ's `Calibration`, by their numbers there.
fn calibration(description: &str) -> Result<Option<Calibration>> {
    const NONE: &str = "20";
    let Some(kind) = value(description, "cf").filter(|kind| *kind != NONE) else { return Ok(None) };
    let [a, b, c, d, e] = [0, 1, 2, 3, 4]
        .map(|index| value(description, &format!("c{index}")).and_then(|text| text.parse().ok()).unwrap_or(0.0f64));
    Ok(Some(match kind {
        "0" | "1" | "2" | "3" => std::sync::Arc::new(move |x: f64| a + x * (b + x * (c + x * (d + x * e)))),
        "4" => std::sync::Arc::new(move |x: f64| a * (b * x).exp()),
        "5" => std::sync::Arc::new(move |x: f64| a * x.powf(b)),
        "6" => std::sync::Arc::new(move |x: f64| a * (b * x).ln()),
        "7" => std::sync::Arc::new(move |x: f64| d + (a - d) / (1.0 + (x / c).powf(b))),
        "9" => std::sync::Arc::new(move |x: f64| a + b * (x - c).ln()),
        "11" => std::sync::Arc::new(move |x: f64| a * (-b * x).exp() + c),
        _ => {
            let what =
                format!("a TIFF with ImageJ's calibration function {}", kind.chars().take(8).collect::<String>());
            return Err(foreign::refusal(
                &what,
                "in ImageJ, choose Image, Type, 32-bit, which applies it, and save it again",
            ));
        }
    }))
}

/// The sides that are not those of a page, slowest first, each with its letter. tifffile writes
/// `{"shape": [3, 2, 24, 36], "axes": "TCYX"}`.
fn of_tifffile(description: &str, pages: usize) -> Option<Vec<(char, usize)>> {
    let tree: serde_json::Value = serde_json::from_str(description).ok()?;
    let letters = tree["axes"].as_str().unwrap_or_default().chars().chain(std::iter::repeat('Q'));
    let mut count = 1usize;
    let sides = letters
        .zip(tree["shape"].as_array()?.iter().map(|side| side.as_u64().unwrap_or(1) as usize))
        .take_while(|(_, side)| {
            let is_of_pages = count < pages;
            count = count.saturating_mul(*side);
            is_of_pages
        });
    Some(sides.collect())
}

/// `pages` is the number of directories, and `samples` that of the channels within one.
pub fn stack(description: &str, pages: usize, samples: usize) -> Result<Stack> {
    let count =
        |key: &str| value(description, key).and_then(|text| text.parse::<usize>().ok()).filter(|count| *count > 0);
    let is_imagej = description.starts_with("ImageJ=");
    let mut sides: Vec<(char, usize)> = match value(description, "DimensionOrder") {
        _ if is_imagej => [('T', "frames"), ('Z', "slices"), ('C', "channels")]
            .map(|(letter, key)| (letter, count(key).unwrap_or(1)))
            .into(),
        Some(order) => {
            let side = |letter: char| {
                count(&format!("Size{letter}")).unwrap_or(1) / if letter == 'C' { samples.max(1) } else { 1 }
            };
            order
                .chars()
                .rev()
                .filter(|letter| "ZCT".contains(*letter))
                .take(3)
                .map(|letter| (letter, side(letter)))
                .collect()
        }
        None => of_tifffile(description, pages).unwrap_or_default(),
    };
    sides.retain(|(_, count)| *count > 1);
    if sides.iter().filter(|(letter, _)| *letter != 'C').count() > 1 {
        let sizes: Vec<String> = sides.iter().map(|(_, count)| count.to_string()).collect();
        let message = format!(
            "holds {} pictures, with slices of depth or other planes for each frame; save one slice or a projection, as with ImageJ's Make Substack",
            sizes.join(" × ")
        );
        return Err(Error::input(message));
    }
    let channel = sides.iter().position(|(letter, _)| *letter == 'C');
    let of_imagej = |key: &str| value(description, key).filter(|_| is_imagej).map(|text| text.replace("\\u00B5", "µ"));
    let has_slices = sides.iter().any(|(letter, _)| *letter == 'Z');
    let time_unit = units::stated("finterval", &of_imagej("tunit").unwrap_or("s".to_owned()), Dimension::Time);
    let interval =
        of_imagej("finterval").and_then(|text| text.parse::<f64>().ok()).filter(|own| own.is_normal() && *own > 0.0);
    Ok(Stack {
        // A picture that was never calibrated is often in inches, as for print.
        length_unit: of_imagej("unit")
            .filter(|unit| metres_in(unit).is_some_and(|metres| metres != 0.0254))
            .map(|unit| units::length_label(&unit)),
        interval: interval
            .filter(|_| !has_slices)
            .zip(time_unit.ok().flatten())
            .map(|(interval, stated)| [interval, stated.unit.size()]),
        has_slices,
        pages: count("images").filter(|_| is_imagej),
        channels: channel.map_or(1, |at| sides[at].1),
        is_by_channel: channel == Some(0),
        calibration: if is_imagej { calibration(description)? } else { None },
        unit: value(description, "vunit")
            .filter(|unit| is_imagej && *unit != "Gray Value")
            .unwrap_or_default()
            .replace("\\u00B5", "µ")
            .chars()
            .take(40)
            .collect(),
    })
}

//! Any bytes give readings or a refusal, and never a panic.

#![no_main]

use backdrift_core::scenario::{DataFormat, Layout, Scenario};
use backdrift_io::import::Content;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = backdrift_core::base::unit::Unit::parse(&String::from_utf8_lossy(bytes));
    let Ok(content) = Content::from_bytes(bytes) else { return };
    // The length picks the settings, so that plain files serve as seeds.
    let mut format = DataFormat::default();
    match bytes.len() % 8 {
        0 => format.times = (0..content.choices(&format).frames).map(|frame| frame as f64).collect(),
        1 => format.part = Some("1".to_owned()),
        2 => format.layout = Some(Layout::Table),
        3 => format.time_column = Some("4,5".to_owned()),
        4 => _ = content.flow(&format, &Scenario::blank().domain),
        5 => format.zone = Some("Europe/Berlin".to_owned()),
        6 => format.crs = Some("EPSG:32632".to_owned()),
        _ => {}
    }
    let mut domain = Scenario::blank().domain;
    domain.geographic = bytes.len().is_multiple_of(3).then_some([6.1, 52.4]);
    match content.interpret(&format, &domain) {
        Ok(import) => assert!(import.measurements.values().iter().all(|value| value.is_finite())),
        Err(error) => assert!(error.is_bad_input()),
    }
});

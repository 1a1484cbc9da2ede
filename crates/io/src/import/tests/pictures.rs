//! Pictures: their pixels, levels and colours.

use super::*;

pub fn png(size: [usize; 2], colours: png::ColorType, pixels: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0] as u32, size[1] as u32);
    encoder.set_color(colours);
    encoder.set_compression(png::Compression::Fastest);
    encoder.write_header().unwrap().write_image_data(pixels).unwrap();
    bytes
}

#[test]
fn pixels_are_areas_and_a_picture_is_seen_upright() {
    assert_eq!(fixtures("pictures").len(), 15);
    for file in fixtures("pictures") {
        let found = read(std::fs::read(&file).unwrap()).unwrap();
        let loss = if file.extension().unwrap() == "jpg" { 1.0 } else { 0.0 };
        assert_eq!(found.values().len(), 20);
        for (reading, ([x, y], value)) in found.readings().zip(readings(0.0)) {
            let centre = [0.2 + 0.8 * x, 0.09375 + 0.75 * y];
            assert!(
                backdrift_core::base::distance(reading.place, centre) < 1e-12 && (reading.value - value).abs() <= loss,
                "{file:?}"
            );
        }
    }
}

#[test]
fn few_bits_keep_their_levels_and_a_gamma_is_noted() {
    for bits in [1, 2, 4] {
        let import = read_as(special(&format!("bits-{bits}.png")), &DataFormat::default()).unwrap();
        let levels: Vec<f64> = (0..20).map(|k| f64::from((k % 5 + k / 5) % (1 << bits))).collect();
        assert_eq!(import.measurements.values(), levels);
        assert!(notes(&import).contains("gamma of 0.455"), "{:?}", import.notes);
    }
}

#[test]
fn a_colour_picture_gives_its_luminance_or_one_channel() {
    // Its last pixel is 99, 198, 9.
    for (channel, last) in [
        (None, 146.853),
        (Some("Luminance"), 146.853),
        (Some("red"), 99.0),
        (Some("green"), 198.0),
        (Some("blue"), 9.0),
    ] {
        let import = read_as(special("colour.png"), &settings(json!({ "channel": channel }))).unwrap();
        assert_eq!((import.measurements.values()[19], codes(&import)), (last, vec![]));
        assert_eq!(notes(&import).contains("luminance"), channel.is_none());
    }
}

#[test]
fn a_colour_map_is_doubted_and_a_dye_is_not() {
    let is_doubted = |colour: &dyn Fn(f64) -> [u8; 3]| {
        let plume = |k: i32| (-f64::from((k % 90 - 30).pow(2) + (k / 90 - 20).pow(2)) / 100.0).exp();
        let pixels: Vec<u8> = (0..90 * 60).map(plume).flat_map(colour).collect();
        codes(&read_as(png([90, 60], png::ColorType::Rgb, &pixels), &DataFormat::default()).unwrap())
            == ["false-colour"]
    };
    for map in [colorous::VIRIDIS, colorous::TURBO, colorous::INFERNO, colorous::PLASMA, colorous::RED_BLUE] {
        assert!(is_doubted(&|level| map.eval_continuous(level).into_array()), "{map:?}");
    }
    // A blue dye that absorbs on white, and a green one that glows on black.
    assert!(!is_doubted(&|level| [3.0, 1.3, 0.3].map(|absorption: f64| (250.0 * (-absorption * level).exp()) as u8)));
    assert!(!is_doubted(&|level| [60.0, 240.0, 30.0].map(|glow: f64| (10.0 + glow * level) as u8)));
}

#[test]
fn a_large_picture_is_binned_without_moving_anything() {
    let [width, height] = [2003, 1201];
    // A sawtooth whose mean over any block of 3 × 3 is its value at the middle.
    let pixels: Vec<u8> = (0..width * height).map(|k| (k % width % 120 + k / width % 120) as u8).collect();
    let format = settings(json!({ "extent": [0, width - 1, 0, height - 1] }));
    let import = read_as(png([width, height], png::ColorType::Grayscale, &pixels), &format).unwrap();
    assert!(notes(&import).contains("Binned its 2003 × 1201 values to 667 × 400"), "{:?}", import.notes);
    assert_eq!((import.format.first_row, import.measurements.values().len()), (Some(FirstRow::Top), 667 * 400));
    for Reading { place: [x, y], value, .. } in import.measurements.readings() {
        assert_eq!(value, x % 120.0 + (1200.0 - y) % 120.0);
    }
}

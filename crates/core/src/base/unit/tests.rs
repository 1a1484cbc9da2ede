use super::*;
use crate::base::random::Random;

/// The factors are those of NIST Special Publication 811, appendix B.
#[test]
fn speeds_lengths_and_angles_have_their_published_sizes_in_any_spelling() {
    let sizes: [(Dimension, f64, &str); 12] = [
        (
            Dimension::Speed,
            1.0,
            "m/s,m s-1,m s**-1,m.s^-1,m·s⁻¹,ms-1,ms^-1,M/S,meters/second,metres per second,m_s,ms,m/sec,mps",
        ),
        (Dimension::Speed, 0.447_04, "mph,MPH,mi/h,miles/hour,miles per hour,mi h-1"),
        (Dimension::Speed, 0.514_444_4, "kn,kt,KTS,knots,nmi/h,nautical miles per hour"),
        (Dimension::Speed, 0.277_777_8, "km/h,kmh,kph,KM/HR,kilometres per hour,km h^(-1)"),
        (Dimension::Speed, 3.527_778e-6, "ft/day,feet per day,ft d-1"),
        (Dimension::Speed, 0.01, "cm/s,centimeters/second,1e-2 m s-1,0.01 m/s,10^-2 m/s"),
        (Dimension::Length, 0.304_800_6, "US ft,ftUS,us-ft,US survey foot,US_survey_feet,Foot_US,ft (US)"),
        (Dimension::Length, 1e-6, "µm,μm,um,micron,microns,micrometres"),
        (Dimension::Length, 1e3, "km,KM,Kilometers"),
        (Dimension::Time, 1e-3, "ms,msec,milliseconds"),
        (Dimension::Angle, 0.017_453_29, "°,deg,Degrees,degT,degrees_east,degree true"),
        (Dimension::Angle, 1.0, "rad,radians"),
    ];
    for (dimension, size, texts) in sizes {
        for text in texts.split(',').map(|text| text.replace("(US)", "US")) {
            let found = Unit::parse_as(&text, dimension).unwrap_or_else(|| panic!("{text} is no {dimension:?}"));
            assert!((found.size() / size - 1.0).abs() < 2e-7, "{text}: {}", found.size());
        }
    }
    assert_eq!(Unit::parse("knots").unwrap().length_and_time(), [1852.0, 3600.0]);
}

#[test]
fn concentrations_convert_only_to_their_own_kind() {
    for (from, to, factor) in [
        ("µg/L", "mg/l", 1e-3),
        ("MG/L", "g m-3", 1.0),
        ("mgL-1", "kg per cubic metre", 1e-3),
        ("ppbv", "µmol/mol", 1e-3),
        ("pCi/L", "Bq/m³", 37.0),
        ("mg/100 mL", "mg/L", 10.0),
        ("mM", "mol/m3", 1.0),
        ("CFU/100mL", "cfu/100 ml", 1.0),
    ] {
        assert_eq!(conversion(from, to), Some(factor), "{from} to {to}");
    }
    for (from, to) in [("mg/L", "ppm"), ("mg/L", "mmol/L"), ("°C", "°F"), ("ppt", "ppb"), ("mg/L as N", "mg/L")] {
        assert_eq!(conversion(from, to), None, "{from} to {to}");
    }
    assert!(
        ["rpm", "m", "m/s2", "Bft", "M1", "", "m/"].iter().all(|text| Unit::parse_as(text, Dimension::Speed).is_none())
    );
}

#[test]
fn any_text_gives_a_finite_unit_or_none() {
    let pieces =
        ["m", "s", "k", "ft", "/", "(", ")", "^", "-", "1", "9", "e", "0", ".", " ", "per", "µ", "²", "°", "**", "US"];
    let (mut random, mut understood) = (Random::new(5), 0);
    for _ in 0..20_000 {
        let text: String = (0..1 + random.below(9)).map(|_| pieces[random.below(pieces.len())]).collect();
        if let Some(unit) = Unit::parse(&text) {
            assert!(unit.size().is_normal() && conversion(&text, &text) == Some(1.0), "{text}");
            understood += 1;
        }
    }
    assert!(understood > 500);
}

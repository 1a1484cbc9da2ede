//! Numbers as people write and read them.

/// Reads a typed number: `0,5`, `1e-3`, a typographic minus and stray spaces are all fine.
pub fn parse_typed(text: &str) -> Option<f64> {
    let plain: String = (text.chars().filter(|c| !c.is_whitespace()))
        .map(|c| match c {
            ',' => '.',
            '−' => '-',
            other => other,
        })
        .collect();
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

pub fn round_to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value)
}

/// The shortest text that reads back as exactly `value`.
pub fn exact(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e9).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// `value` to a number of significant digits.
pub fn digits(value: f64, count: usize) -> String {
    let rounded = round_to_digits(value, count);
    if rounded.abs() >= 1e6 && count < 7 { format!("{rounded:e}") } else { exact(rounded) }
}

/// `value` to three significant digits.
pub fn short(value: f64) -> String {
    digits(value, 3)
}

/// `value` with the digits that matter when `step` is the smallest difference of interest.
pub fn to_step(value: f64, step: f64) -> String {
    let decimals = -(step.abs().log10() + 1e-9).floor();
    if (0.0..=6.0).contains(&decimals) && value.abs() < 1e9 {
        let shown = if value.abs() < 0.5 * 10f64.powf(-decimals) { 0.0 } else { value };
        format!("{shown:.*}", decimals as usize)
    } else if value.abs() < 0.01 * step.abs() {
        "0".to_owned()
    } else {
        let count = (value.abs().log10().floor() + decimals + 1.0).clamp(1.0, 15.0) as usize;
        // Coordinates on a national grid are read in full.
        if step.abs() < 1e5 { exact(round_to_digits(value, count)) } else { digits(value, count) }
    }
}

/// `value` and `error` with the digits that the error justifies: two of it if it starts with 1 or 2, else one.
pub fn with_error(value: f64, error: f64) -> [String; 2] {
    if !(error > 0.0 && error.is_finite()) {
        return [digits(value, 4), digits(error, 2)];
    }
    let power = 10f64.powf((error.log10() + 1e-9).floor());
    let step = if error < 2.95 * power { 0.1 * power } else { power };
    [value, error].map(|number| to_step((number / step).round() * step, step))
}

/// The largest of 1, 2 and 5 times a power of ten that does not exceed `value`.
pub fn round_down(value: f64) -> f64 {
    let power = 10f64.powf((value.log10() + 1e-9).floor());
    let lead = [5.0, 2.0].into_iter().find(|lead| lead * power <= value * (1.0 + 1e-9));
    round_to_digits(lead.unwrap_or(1.0) * power, 1)
}

pub fn percent(share: f64) -> String {
    let value = 100.0 * share;
    format!("{} %", digits(value, if value.abs() >= 99.5 { 3 } else { 2 }))
}

/// "1 source", "4 sources".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A preset's value for a table: whole numbers in full, others to `count` digits, text unquoted.
pub fn value_text(value: &serde_json::Value, count: usize) -> String {
    match (value.as_str(), value.as_f64()) {
        (Some(text), _) => text.to_owned(),
        (_, Some(number)) if value.is_f64() => digits(number, count),
        _ if value.is_null() => String::new(),
        _ => value.to_string(),
    }
}

/// "a, b and c"
pub fn listed(items: &[String], conjunction: &str) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// `text` with its first letter in upper case, for messages shown as sentences.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}

/// The choice that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    (choices.into_iter().map(|choice| (strsim::jaro_winkler(&word, choice), choice)))
        .filter(|(likeness, _)| *likeness > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, choice)| choice)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_numbers() {
        for (text, value) in [("0,5", 0.5), (" 1e-3 ", 1e-3), ("1 000", 1e3), ("−2", -2.0)] {
            assert_eq!(parse_typed(text), Some(value));
        }
        for text in ["", "abc", "1,2,3", "1.000,5", "nan", "inf", "1e999"] {
            assert_eq!(parse_typed(text), None, "{text}");
        }
    }

    #[test]
    fn written_numbers() {
        assert_eq!(short(0.012345), "0.0123");
        assert_eq!(with_error(99.9312, 0.2), ["99.93", "0.20"]);
        assert_eq!(with_error(80_912.0, 5400.0), ["81000", "5000"]);
        assert_eq!(with_error(-0.004, 0.6), ["0.0", "0.6"]);
        assert_eq!(short(4.9e-6), "4.9e-6");
        assert_eq!(to_step(4611082.437, 0.025), "4611082.44");
        assert_eq!(to_step(-1e-17, 0.5), "0.0");
        assert_eq!(to_step(5_630_050.0, 50.0), "5630050");
        assert_eq!(to_step(1500.0, 500.0), "1500");
        assert_eq!([0.019, 0.02, 7.0].map(round_down), [0.01, 0.02, 5.0]);
    }
}

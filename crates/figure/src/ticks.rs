//! Round values along an axis, with their labels.

use backdrift_core::base::date::{Date, DateOrder};
use backdrift_core::base::text;
use backdrift_core::scenario::{Time, TimeUnit};

pub type Tick = (f64, String);

pub(crate) fn signed(label: String) -> String {
    label.strip_prefix('-').map_or_else(|| label.clone(), |rest| format!("−{rest}"))
}

/// At most about `most` of them, but two at least: one alone gives no scale.
pub fn linear(low: f64, high: f64, most: f32) -> Vec<Tick> {
    let mut tries = [1.0, 1.5, 2.2, 3.3].into_iter().map(|more| spaced(low, high, more * most.max(1.5)));
    tries.find(|ticks| ticks.len() > 1).unwrap_or_else(|| spaced(low, high, most))
}

fn spaced(low: f64, high: f64, most: f32) -> Vec<Tick> {
    let least_step = (high - low) / f64::from(most.max(1.5));
    if !(least_step > 0.0 && least_step.is_finite()) {
        return vec![(low, signed(text::short(low)))];
    }
    let below = text::round_down(least_step);
    let step = if below >= 0.99 * least_step { below } else { text::round_down(2.6 * below) };
    let first = (low / step - 1e-6).ceil();
    let values = (0..100).map(|k| (first + f64::from(k)) * step).take_while(|value| *value <= high + 1e-6 * step);
    in_one_notation(values.map(|value| (value, text::to_step(value, step))).collect())
}

/// If one label has a power of ten, all but zero get one.
fn in_one_notation(ticks: Vec<Tick>) -> Vec<Tick> {
    let has_power = ticks.iter().any(|(_, label)| label.contains('e'));
    let relabelled = |(at, label): Tick| match label.parse::<f64>() {
        Ok(number) if has_power && number != 0.0 => (at, signed(format!("{number:e}"))),
        _ => (at, signed(label)),
    };
    ticks.into_iter().map(relabelled).collect()
}

/// For an axis whose coordinate is the decimal logarithm of the value.
pub fn logarithmic(low: f64, high: f64, most: f32) -> Vec<Tick> {
    let (span, most) = (high - low, f64::from(most.max(2.0)));
    if !(0.0..1e4).contains(&span) {
        return Vec::new();
    }
    if span < 0.7 {
        return linear(10f64.powf(low), 10f64.powf(high), most as f32)
            .into_iter()
            .map(|(value, label)| (value.log10(), label))
            .collect();
    }
    let leads: &[f64] = match most / span {
        3.0.. => &[1.0, 2.0, 5.0],
        1.6.. => &[1.0, 3.0],
        _ => &[1.0],
    };
    let stride = (span / most).ceil().max(1.0) as i32;
    let powers = (low.floor() as i32..=high.ceil() as i32).filter(|power| power % stride == 0);
    let ticks = powers
        .flat_map(|power| leads.iter().map(move |lead| (f64::from(power) + lead.log10(), lead * 10f64.powi(power))));
    let label = |value: f64| if (1e-3..1e5).contains(&value) { text::digits(value, 1) } else { format!("{value:.0e}") };
    let shown = ticks.filter(|(at, _)| (low - 1e-9..=high + 1e-9).contains(at));
    in_one_notation(shown.map(|(at, value)| (at, label(value))).collect())
}

/// Linear ticks along a horizontal axis, as many as leave room between their labels for a name `between` wide.
pub fn across(low: f64, high: f64, length: f32, text_size: f32, between: f32) -> Vec<Tick> {
    let widest =
        linear(low, high, 8.0).iter().map(|(_, label)| super::canvas::text_width(label, text_size)).fold(0.0, f32::max);
    linear(low, high, length / (widest + between + 1.8 * text_size))
}

/// For times that are written as dates. A span of months has its ticks where months or years begin.
pub(crate) fn dates(calendar: &Time, low: f64, high: f64, most: f32) -> Vec<Tick> {
    let months = (high - low) * calendar.unit.unwrap_or_default().seconds() / (TimeUnit::Year.seconds() / 12.0);
    let step =
        [1, 2, 3, 6, 12, 24, 60, 120, 240, 600].into_iter().find(|step| months <= f64::from(*step) * f64::from(most));
    let first_year = calendar.text(low, f64::MAX).get(..4).and_then(|year| year.parse::<i32>().ok());
    let Some((step, year)) = step.zip(first_year).filter(|_| months >= 3.0) else {
        let precision = (high - low) / f64::from(most.max(1.0));
        return linear(low, high, most).into_iter().map(|(time, _)| (time, calendar.text(time, precision))).collect();
    };
    let tick = |month: i32| {
        let label = format!("{}-{:02}", month / 12, month % 12 + 1);
        let time = calendar.of_date(Date::parse(&format!("{label}-01"), DateOrder::DayFirst)?.seconds())?;
        Some((time, if step < 12 { label } else { (month / 12).to_string() }))
    };
    let all = (12 * year..12 * (year + 2) + months as i32).filter(|month| month % step == 0);
    all.filter_map(tick).filter(|(time, _)| (low..=high).contains(time)).collect()
}

#[cfg(test)]
#[test]
fn dates_are_ticked_where_years_and_months_begin() {
    let calendar = Time { zero: Date::parse("2023-11-14", DateOrder::DayFirst), ..Time::until(1.0) };
    assert_eq!(
        dates(&calendar, 0.0, 800.0, 3.0),
        [(48.0, "2024".to_owned()), (414.0, "2025".to_owned()), (779.0, "2026".to_owned())]
    );
    assert_eq!(dates(&calendar, 0.0, 120.0, 5.0)[0], (17.0, "2023-12".to_owned()));
    assert_eq!(dates(&calendar, 0.0, 10.0, 2.0)[1], (5.0, "2023-11-19".to_owned()));
}

#[cfg(test)]
#[test]
fn the_ticks_of_one_axis_share_their_notation() {
    let labels = |ticks: Vec<Tick>| ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>();
    assert_eq!(labels(logarithmic(-4.0, -1.0, 3.0)), ["1e-4", "1e-3", "1e-2", "1e-1"]);
    assert_eq!(labels(logarithmic(-2.0, 1.0, 3.0)), ["0.01", "0.1", "1", "10"]);
    assert_eq!(labels(linear(0.0, 1.5e6, 3.0)), ["0", "5e5", "1e6", "1.5e6"]);
}

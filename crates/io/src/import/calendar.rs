//! Dates, times of day and durations as they are written in any language. `calendar.txt` has the words.

use std::collections::HashMap;
use std::sync::LazyLock;

use backdrift_core::base::date::{self, Date, DateOrder};

/// A bit for each line of `calendar.txt`.
pub type Languages = u64;
pub const ANY_LANGUAGE: Languages = Languages::MAX;
/// No date is longer, even with its weekday and its zone written out.
const LONGEST: usize = 80;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Period {
    Millisecond,
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Year,
}

const SYMBOLS: [(Period, &[&str]); 8] = [
    (Period::Millisecond, &["ms", "msec", "millisecond", "milliseconds"]),
    (Period::Second, &["s", "ss", "sec", "secs", "sek"]),
    (Period::Minute, &["min", "mins", "mn", "mi", "мин"]),
    (Period::Hour, &["h", "hh", "hr", "hrs", "std", "ч"]),
    (Period::Day, &["d", "j", "сут"]),
    (Period::Week, &["wk"]),
    (Period::Month, &["mo", "mon"]),
    (Period::Year, &["a", "y", "yr", "yrs"]),
];

/// Hours ahead of UTC. CST is taken for North America's. IST and BST's other meanings have no such favourite, or are rare.
const ZONES: [(f64, &[&str]); 21] = [
    (0.0, &["z", "utc", "gmt", "ut", "wet"]),
    (1.0, &["cet", "mez", "met", "bst", "west", "wat"]),
    (2.0, &["cest", "mesz", "mest", "eet", "sast"]),
    (3.0, &["eest", "msk", "eat"]),
    (8.0, &["awst", "hkt", "sgt"]),
    (9.0, &["jst", "kst"]),
    (9.5, &["acst"]),
    (10.0, &["aest"]),
    (10.5, &["acdt"]),
    (11.0, &["aedt"]),
    (12.0, &["nzst"]),
    (13.0, &["nzdt"]),
    (-2.5, &["ndt"]),
    (-3.0, &["adt", "brt"]),
    (-3.5, &["nst"]),
    (-4.0, &["edt", "ast"]),
    (-5.0, &["est", "cdt"]),
    (-6.0, &["cst", "mdt"]),
    (-7.0, &["mst", "pdt"]),
    (-8.0, &["pst", "akdt"]),
    (-9.0, &["akst"]),
];

#[derive(Default)]
struct Vocabulary {
    /// The languages in which a word is each of the months.
    months: HashMap<&'static str, [Languages; 12]>,
    weekdays: std::collections::HashSet<&'static str>,
    /// The languages that have a word for a weekday or for a unit of time.
    speakers: HashMap<&'static str, Languages>,
    /// `None` where languages disagree.
    periods: HashMap<&'static str, Option<Period>>,
}

static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| {
    let mut all = Vocabulary::default();
    for (language, line) in include_str!("calendar.txt").lines().filter(|line| !line.starts_with('#')).enumerate() {
        let fields = line.split('|').skip(1).enumerate();
        for (field, word) in fields.flat_map(|(field, words)| words.split_whitespace().map(move |word| (field, word))) {
            if field >= 12 {
                *all.speakers.entry(word).or_default() |= 1 << language;
            }
            match field {
                ..12 => all.months.entry(word).or_default()[field] |= 1 << language,
                12 => _ = all.weekdays.insert(word),
                _ => {
                    let period = Some(SYMBOLS[field - 12].0);
                    all.periods
                        .entry(word)
                        .and_modify(|known| *known = known.filter(|_| *known == period))
                        .or_insert(period);
                }
            }
        }
    }
    all
});

impl Period {
    /// A year has 365.25 days, as in a scenario.
    pub fn seconds(self) -> f64 {
        [1e-3, 1.0, 60.0, 3600.0, 86_400.0, 7.0 * 86_400.0, 365.25 / 12.0 * 86_400.0, 365.25 * 86_400.0][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["millisecond", "second", "minute", "hour", "day", "week", "month", "year"][self as usize]
    }
}

/// The unit of time that a word or a symbol stands for.
pub fn period(word: &str) -> Option<Period> {
    let word = word.trim().trim_end_matches('.').to_lowercase();
    let symbol = SYMBOLS.iter().find(|(_, symbols)| symbols.contains(&word.as_str())).map(|(period, _)| *period);
    // Plain files name their columns with a letter or two, and need not load the words.
    symbol.or_else(|| (word.len() > 2).then(|| VOCABULARY.periods.get(word.as_str()).copied())??)
}

/// Narrows `languages` to those of the words of a heading, and then to English, as far as any are left.
pub fn likeliest(languages: Languages, heading: &[String]) -> Languages {
    const ENGLISH: Languages = 1;
    let spoken = heading.iter().filter_map(|word| VOCABULARY.speakers.get(word.as_str()).copied());
    let narrowed =
        |languages: Languages, own: Languages| if languages & own == 0 { languages } else { languages & own };
    // Numbers are dates in every language, and need not load the words.
    if languages == ANY_LANGUAGE { languages } else { spoken.chain([ENGLISH]).fold(languages, narrowed) }
}

pub fn is_month(word: &str) -> bool {
    VOCABULARY.months.contains_key(word.trim_end_matches('.').to_lowercase().as_str())
}

/// The seconds by which a zone such as `EST`, `UTC+1` or `-05:00` is ahead of UTC.
pub fn zone(text: &str) -> Option<f64> {
    let text = text.trim_matches([' ', '(', ')', '[', ']']).to_lowercase();
    let (name, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let named = ZONES.iter().find(|(_, names)| names.contains(&name.trim())).map(|(hours, _)| 3600.0 * hours);
    match offset.split(' ').next() {
        None | Some("") => named,
        Some(offset) => date::clock(&format!("0:00{offset}"))
            .map(|seconds| -seconds)
            .filter(|seconds| (name.is_empty() || named == Some(0.0)) && seconds.abs() <= 14.0 * 3600.0),
    }
}

/// The runs of digits and of letters, each with where it starts.
fn runs(text: &str) -> Vec<(usize, &str)> {
    let class = |c: char| u8::from(c.is_ascii_digit()) + 2 * u8::from(c.is_alphabetic());
    let (mut found, mut start, mut open) = (Vec::new(), 0, 0);
    for (at, own) in text.char_indices().map(|(at, c)| (at, class(c))).chain([(text.len(), 0)]) {
        if own != open {
            found.extend((open != 0).then(|| (start, &text[start..at])));
            (start, open) = (at, own);
        }
    }
    found
}

fn is_digits(run: &str) -> bool {
    run.starts_with(|c: char| c.is_ascii_digit())
}

/// A date, a time of day or both, before the order of day and month and the language are known.
#[derive(Debug, Default)]
pub struct Written {
    /// The numbers of the date, with an empty one in the place of a month's name.
    numbers: Vec<String>,
    month: Option<&'static [Languages; 12]>,
    /// Seconds since midnight.
    pub clock: Option<f64>,
    /// Empty if it has none.
    pub zone: String,
}

/// The text before a time of day, its seconds since midnight, and the text after it.
fn split_clock(text: &str) -> Option<(&str, f64, &str)> {
    let runs = runs(text);
    let starts = |&(at, run): &(usize, &str)| {
        let rest = &text[at + run.len()..];
        is_digits(run) && run.len() <= 2 && rest.strip_prefix([':', 'h']).is_some_and(is_digits)
    };
    let start = runs.into_iter().find(starts)?.0;
    let is_part =
        |&(at, c): &(usize, char)| c.is_ascii_digit() || (":h.,".contains(c) && is_digits(&text[start + at + 1..]));
    let end = text[start..].char_indices().find(|letter| !is_part(letter)).map_or(text.len(), |(at, _)| start + at);
    let rest = text[end..].trim_start();
    let ending = |word: &str| rest.strip_prefix(word).filter(|after| !after.starts_with(char::is_alphabetic));
    let endings = [
        ("am", "am"),
        ("pm", "pm"),
        ("a.m.", "am"),
        ("p.m.", "pm"),
        ("a. m.", "am"),
        ("p. m.", "pm"),
        ("uhr", ""),
        ("h", ""),
    ];
    let (half, rest) = endings.into_iter().find_map(|(word, half)| Some((half, ending(word)?))).unwrap_or(("", rest));
    Some((&text[..start], date::clock(&(text[start..end].replace('h', ":") + half))?, rest.trim_start()))
}

impl Written {
    pub fn parse(cell: &str) -> Option<Self> {
        if cell.len() > LONGEST || !cell.contains(|c: char| c.is_ascii_digit()) {
            return None;
        }
        // An accent may be stored apart from its letter.
        let text = cell
            .to_lowercase()
            .replace(|c| ('\u{300}'..='\u{36f}').contains(&c), "")
            .replace(['\u{a0}', '\u{202f}'], " ");
        let mut own = Self::default();
        let Some((before, clock, after)) = split_clock(&text) else {
            return own.take_day(&text).then_some(own).filter(Self::has_day);
        };
        own.clock = Some(clock);
        // A zone may be followed by the rest of the date, as in `Wed Jan 18 10:00:00 EST 2023`.
        let (first, others) = after.split_once(' ').unwrap_or((after, ""));
        let is_name = |text: &str| text.chars().all(|c| c.is_alphabetic() || "/_()[]".contains(c)) && !is_month(text);
        let (zone, after) = match zone(after) {
            Some(_) => (after, ""),
            None if zone(first).is_some() || is_name(first) => (first, others),
            None => ("", after),
        };
        own.zone = zone.to_owned();
        own.take_day(format!("{before} {after}").trim_matches([' ', ',', ':'])).then_some(own)
    }

    /// Returns whether `text` is a day, or empty.
    fn take_day(&mut self, text: &str) -> bool {
        let mut runs = runs(text);
        let digits: Vec<(usize, &str)> = runs.iter().copied().filter(|(_, run)| is_digits(run)).collect();
        // `mar` is a Tuesday too, which comes first.
        let month = (digits.len() == 2)
            .then(|| runs.iter().rposition(|(_, run)| VOCABULARY.months.contains_key(run)))
            .flatten();
        self.month = month.and_then(|at| VOCABULARY.months.get(runs[at].1));
        month.into_iter().for_each(|at| runs[at].1 = "");
        // Such as the `de` and `th` round a month's name, or the signs for year, month and day.
        let is_filler = |word: &str| {
            let letters = word.chars().count();
            word == "t"
                || (letters <= 3 && month.is_some())
                || (letters == 1 && !word.is_ascii())
                || VOCABULARY.weekdays.contains(word)
        };
        let gap = |k: usize| text[digits[k].0 + digits[k].1.len()..digits[k + 1].0].trim();
        // `4.5-12` is a range, and `SO-1-2-23` a sample.
        let is_day = match digits.len() {
            0 => return text.is_empty(),
            1 => digits[0].1.len() == 8 && runs.len() <= 2 && digits[0].0 == 0,
            2 => month.is_some(),
            3 => {
                let is_apart = text[..digits[0].0].chars().last().is_none_or(|c| " ,".contains(c));
                is_apart && ((gap(0) == gap(1) && ["-", "/", ".", "", "_"].contains(&gap(0))) || !gap(0).is_ascii())
            }
            _ => false,
        };
        let is_kept = |run: &str| run.is_empty() || is_digits(run);
        self.numbers = runs.iter().filter(|(_, run)| is_kept(run)).map(|(_, run)| (*run).to_owned()).collect();
        is_day
            && runs.iter().all(|(_, run)| is_kept(run) || is_filler(run))
            && [DateOrder::DayFirst, DateOrder::MonthFirst].iter().any(|order| self.day(*order, ANY_LANGUAGE).is_some())
    }

    pub fn has_day(&self) -> bool {
        !self.numbers.is_empty()
    }

    /// Those that have its month's name.
    pub fn languages(&self) -> Languages {
        self.month.map_or(ANY_LANGUAGE, |months| months.iter().fold(0, |all, own| all | own))
    }

    /// Whether `languages` disagree on its month, as Polish and Croatian do on `listopad`.
    pub fn is_in_doubt(&self, languages: Languages) -> bool {
        self.month.is_some_and(|months| months.iter().filter(|own| *own & languages != 0).count() > 1)
    }

    /// Its midnight, in seconds since 1970.
    pub fn day(&self, order: DateOrder, languages: Languages) -> Option<f64> {
        const ENGLISH: [&str; 12] =
            ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
        let month = self.month.and_then(|months| months.iter().position(|own| own & languages != 0));
        let part = |number: &String| {
            if number.is_empty() { month.map(|month| ENGLISH[month].to_owned()) } else { Some(number.clone()) }
        };
        Date::parse(&self.numbers.iter().map(part).collect::<Option<Vec<_>>>()?.join(" "), order).map(Date::seconds)
    }
}

/// The seconds in `30 min`, `1 day, 6:30:00`, `36:15` or `PT6H30M`.
pub fn duration(cell: &str) -> Option<f64> {
    if cell.len() > LONGEST {
        return None;
    }
    let (sign, cell) = cell.strip_prefix('-').map_or((1.0, cell), |rest| (-1.0, rest));
    let (is_iso, mut rest) = cell.strip_prefix('P').map_or((false, cell), |rest| (true, rest));
    let (mut total, mut is_past_days) = (None, false);
    while !rest.is_empty() {
        if let Some(after) = rest.strip_prefix('T').filter(|_| is_iso) {
            (rest, is_past_days) = (after, true);
        }
        let (number, after) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && !".,:".contains(c)).unwrap_or(rest.len()));
        let after = after.trim_start();
        let letters = if is_iso {
            after.chars().next().map_or(0, char::len_utf8)
        } else {
            after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len())
        };
        let (word, after) = after.split_at(letters);
        let parts: Vec<f64> =
            number.split(':').map(|part| part.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
        let seconds = match (&parts[..], word) {
            (&[hours, minutes @ ..60.0], "" | "h") if !is_iso => 3600.0 * hours + 60.0 * minutes,
            (&[hours, minutes @ ..60.0, seconds @ ..60.0], "" | "h") if !is_iso => {
                3600.0 * hours + 60.0 * minutes + seconds
            }
            (&[count], "D") if is_iso => 86_400.0 * count,
            (&[count], _) if is_iso => {
                count * [3600.0, 60.0, 1.0][["H", "M", "S"].iter().position(|own| *own == word && is_past_days)?]
            }
            // `3S` and `12a` are more likely wells.
            (&[count], _) if word.len() > 1 || ["s", "h", "d"].contains(&word) => count * period(word)?.seconds(),
            _ => return None,
        };
        (total, rest) = (Some(total.unwrap_or(0.0) + seconds), after.trim_start_matches([' ', ',', '.']));
    }
    total.map(|total| sign * total).filter(|total| total.is_finite())
}

/// A duration as a cell, for formats that store one as a number.
pub fn write_duration(seconds: f64) -> String {
    format!("{}PT{}S", if seconds < 0.0 { "-" } else { "" }, seconds.abs())
}

/// The same for seconds since 1970. Empty if that is no date.
pub fn write_date(seconds: f64) -> String {
    Date::from_seconds((1e3 * seconds).round() / 1e3).map(|date| date.to_string()).unwrap_or_default()
}

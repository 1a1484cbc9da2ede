//! The grammar of units: products, quotients and powers of words, with prefixes and numbers.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::{Dimension, Unit};

/// No unit is longer. That also bounds how deep brackets can nest.
const LONGEST: usize = 60;
/// A name such as `us_survey_foot` has up to so many words.
const MOST_WORDS: usize = 3;

/// Mega is left out: in a table, `Mg/L` and `MG/L` are milligrams.
const PREFIXES: [(&[&str], &[&str], f64); 8] = [
    (&["k"], &["kilo"], 1e3),
    (&["h"], &["hecto"], 1e2),
    (&["d"], &["deci"], 1e-1),
    (&["c"], &["centi"], 1e-2),
    (&["m"], &["milli"], 1e-3),
    (&["µ", "u", "mc"], &["micro"], 1e-6),
    (&["n"], &["nano"], 1e-9),
    (&["p"], &["pico"], 1e-12),
];

#[derive(Default)]
struct Vocabulary {
    symbols: HashMap<String, Unit>,
    names: HashMap<String, Unit>,
}

static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| {
    let mut all = Vocabulary::default();
    for line in include_str!("vocabulary.txt").lines().filter(|line| !line.starts_with('#')) {
        let fields: Vec<&str> = line.split('|').map(str::trim).collect();
        let base = line.split([' ', '|', '+']).find(|word| !word.is_empty()).unwrap_or_default();
        let new_base = Unit { powers: [(base, 1)].into(), ..Unit::number(1.0) };
        let unit = if fields[2].is_empty() { Some(new_base) } else { all.read(fields[2]) };
        all.add(fields[0], fields[1], &unit.expect("a definition uses only the lines above it"));
    }
    all
});

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Word(String),
    Number(f64),
    Power(i32),
    Per,
    Open,
    Close,
}

/// Writes superscripts, and the other signs that have several forms, in one way.
fn normalised(text: &str) -> String {
    let plain = |sign: char| match "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|own| own == sign) {
        Some(digit) => char::from(b'0' + digit as u8),
        None => match sign {
            '⁻' | '−' | '–' => '-',
            'μ' => 'µ',
            '[' | '{' => '(',
            ']' | '}' => ')',
            other => other,
        },
    };
    text.trim().chars().map(plain).collect::<String>().replace("**", "^")
}

/// Splits a whole number off the start of `text`.
fn integer(text: &str) -> Option<(i32, &str)> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let rest = digits.trim_start_matches(|sign: char| sign.is_ascii_digit());
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

fn tokens(text: &str) -> Option<Vec<Token>> {
    let (mut found, mut rest) = (Vec::new(), text);
    while let Some(sign) = rest.chars().next() {
        let after = &rest[sign.len_utf8()..];
        let (token, next) = match sign {
            '/' => (Some(Token::Per), after),
            '(' => (Some(Token::Open), after),
            ')' => (Some(Token::Close), after),
            '^' => match after.strip_prefix('(') {
                Some(inside) => integer(inside).and_then(|(power, next)| Some((power, next.strip_prefix(')')?))),
                None => integer(after),
            }
            .map(|(power, next)| (Some(Token::Power(power)), next))?,
            '-' if !after.starts_with(char::is_alphabetic) => return None,
            ' ' | '_' | '.' | '*' | '·' | '⋅' | '×' | '-' | '\u{a0}' => (None, after),
            '0'..='9' => {
                let ends = (1..=rest.len()).rev().filter(|end| rest.is_char_boundary(*end));
                let mut numbers =
                    ends.filter_map(|end| Some((Some(Token::Number(rest[..end].parse().ok()?)), &rest[end..])));
                numbers.next()?
            }
            '%' | '‰' | '°' => (Some(Token::Word(sign.into())), after),
            _ if sign.is_alphabetic() => {
                let next = rest.trim_start_matches(char::is_alphabetic);
                (Some(Token::Word(rest[..rest.len() - next.len()].to_owned())), next)
            }
            _ => return None,
        };
        let takes_power = matches!(token, Some(Token::Word(_) | Token::Close));
        found.extend(token);
        rest = next;
        if let Some((power, next)) = integer(rest).filter(|_| takes_power) {
            // Nobody writes a first power or a tenth, and `M1` and `S10` are sensors.
            found.push(Some(Token::Power(power)).filter(|_| matches!(power, -4..=-1 | 2..=4))?);
            rest = next;
        }
    }
    Some(found)
}

struct Parser<'a> {
    vocabulary: &'a Vocabulary,
    rest: &'a [Token],
}

impl Parser<'_> {
    fn take_word(&mut self, among: &[&str]) -> bool {
        let is_there = matches!(self.rest.first(), Some(Token::Word(word)) if among.contains(&word.as_str()));
        self.rest = &self.rest[usize::from(is_there)..];
        is_there
    }

    /// Takes the longest run of words that is the name of a unit.
    fn named(&mut self) -> Option<Unit> {
        let as_word = |token: &Token| if let Token::Word(word) = token { Some(word.clone()) } else { None };
        let words: Vec<String> = self.rest.iter().take(MOST_WORDS).map_while(as_word).collect();
        let find = |count: usize| Some((count, self.vocabulary.find(&words[..count].join("_"))?));
        let (count, unit) = (1..=words.len()).rev().find_map(find)?;
        self.rest = &self.rest[count..];
        Some(unit.clone())
    }

    fn power(&mut self) -> Option<Unit> {
        let mut power =
            1 + i32::from(self.take_word(&["square", "sq"])) + 2 * i32::from(self.take_word(&["cubic", "cu"]));
        let base = match self.rest.split_first()? {
            (Token::Number(number), rest) => {
                self.rest = rest;
                Unit::number(*number)
            }
            (Token::Open, rest) => {
                self.rest = rest;
                let inside = self.product()?;
                self.rest = self.rest.strip_prefix(&[Token::Close])?;
                inside
            }
            _ => self.named()?,
        };
        if let [Token::Power(stated), rest @ ..] = self.rest {
            (power, self.rest) = (power.checked_mul(*stated)?, rest);
        }
        Some(Unit::number(1.0).times(&base, power))
    }

    /// A divisor is one power, as in UDUNITS. But a number stays with its unit, as in `CFU/100 mL`.
    fn divisor(&mut self) -> Option<Unit> {
        let is_counted = matches!(self.rest, [Token::Number(_), Token::Word(_), ..]);
        let first = self.power()?;
        if is_counted { Some(first.times(&self.power()?, 1)) } else { Some(first) }
    }

    fn product(&mut self) -> Option<Unit> {
        let mut unit = self.power()?;
        loop {
            unit = match self.rest {
                [] | [Token::Close, ..] => return Some(unit),
                [Token::Per, rest @ ..] => {
                    self.rest = rest;
                    unit.times(&self.divisor()?, -1)
                }
                [Token::Word(word), rest @ ..] if word == "per" => {
                    self.rest = rest;
                    unit.times(&self.divisor()?, -1)
                }
                _ => unit.times(&self.power()?, 1),
            };
        }
    }
}

impl Vocabulary {
    fn add(&mut self, symbols: &str, names: &str, unit: &Unit) {
        let scaled = |scale: f64| {
            let factor = scale * unit.factor;
            Unit {
                factor,
                time_factor: if unit.is(Dimension::Time) { factor } else { unit.time_factor },
                ..unit.clone()
            }
        };
        for (words, known, are_names) in [(symbols, &mut self.symbols, false), (names, &mut self.names, true)] {
            for word in words.split_whitespace() {
                let (stem, prefixes) = word.strip_suffix('+').map_or((word, &[][..]), |stem| (stem, &PREFIXES[..]));
                known.insert(stem.to_owned(), scaled(1.0));
                for (short, long, scale) in prefixes {
                    for prefix in if are_names { *long } else { *short } {
                        known.entry(format!("{prefix}{stem}")).or_insert_with(|| scaled(*scale));
                    }
                }
            }
        }
    }

    fn find(&self, word: &str) -> Option<&Unit> {
        let name = word.to_lowercase();
        self.symbols.get(word).or_else(|| self.names.get(&name)).or_else(|| self.names.get(name.strip_suffix('s')?))
    }

    fn read(&self, text: &str) -> Option<Unit> {
        let tokens = tokens(text)?;
        let mut parser = Parser { vocabulary: self, rest: &tokens };
        parser
            .product()
            .filter(|unit| parser.rest.is_empty() && unit.factor.is_normal() && unit.time_factor.is_normal())
    }
}

/// Gives `text` as it is, and in lower case. Capitals throughout are more often a habit than meant.
fn cases(text: &str) -> impl Iterator<Item = String> + use<> {
    let own = normalised(if text.len() <= LONGEST { text } else { "" });
    let lower = own.to_lowercase();
    if own.contains(char::is_lowercase) || own.len() < 2 { [own, lower] } else { [lower, own] }.into_iter()
}

/// Gives `ms-1` as `m s-1`, or `ms` as `m/s`, for each way to cut the word. `sign` goes between its parts.
fn cut(word: &str, sign: &str, tail: &str) -> Vec<Unit> {
    let cuts = word.char_indices().skip(1).filter(|_| word.chars().all(char::is_alphabetic));
    cuts.filter_map(|(at, _)| VOCABULARY.read(&format!("{}{sign}{}{tail}", &word[..at], &word[at..]))).collect()
}

/// Gives the meanings of `text`, the likeliest first.
pub(super) fn spelled(text: &str) -> impl Iterator<Item = Unit> + use<> {
    let without_space = |text: String| match text.find(['^', '-']).filter(|_| text.contains('-')) {
        Some(at) => cut(&text[..at], " ", &text[at..]),
        None => Vec::new(),
    };
    cases(text).filter_map(|text| VOCABULARY.read(&text)).chain(cases(text).flat_map(without_space))
}

/// Gives the quotients that a name without its slash may stand for, as loggers write `ms` and `kmh`.
pub(super) fn run_together(text: &str) -> impl Iterator<Item = Unit> + use<> {
    let is_slash = |text: &String| text.matches(['_', ' ']).count() == 1;
    let spaced = cases(text).filter(is_slash).filter_map(|text| VOCABULARY.read(&text.replace(['_', ' '], "/")));
    spaced.chain(cases(text).flat_map(|text| cut(&text, "/", "")))
}

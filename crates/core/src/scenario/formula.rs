//! A formula in x, y, t and named parameters, as people write it on paper.
//!
//! It has its own small parser, because the crates for this read −x^2 as (−x)².

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};

use serde::{Deserialize, Serialize};

use crate::base::text::nearest;
use crate::base::{Error, Point, Result};

/// Which also bounds the depth of the recursion.
const LONGEST: usize = 500;

/// The values of the names that formulas may use.
pub type Parameters = BTreeMap<String, f64>;

type Function = fn(f64) -> f64;

const FUNCTIONS: [(&str, Function); 14] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
];
const OF_TWO: [(&str, char); 3] = [("min", '<'), ("max", '>'), ("atan2", '∠')];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Formula {
    Number(f64),
    /// x, y or t.
    Coordinate(usize),
    /// A name whose value [`Formula::bound`] puts in.
    Parameter(String),
    /// By its place in [`FUNCTIONS`].
    Call(usize, Box<Formula>),
    Pair(char, Box<[Formula; 2]>),
}

struct Parser<'a> {
    rest: &'a str,
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self> {
        if text.len() > LONGEST {
            return Err(Error::input(format!("is longer than {LONGEST} characters; put its values in a file")));
        }
        let plain = text.replace("**", "^").replace('−', "-").replace(['·', '×'], "*").replace('π', "pi");
        let mut parser = Parser { rest: &plain };
        let formula = parser.sum()?;
        if parser.rest.trim().is_empty() { Ok(formula) } else { Err(parser.expected("an operator such as *")) }
    }

    /// Puts in the values of its parameters, and refuses a name that has none.
    pub fn bound(self, parameters: &Parameters) -> Result<Self> {
        Ok(match self {
            Self::Parameter(name) => Self::Number(*parameters.get(&name).ok_or_else(|| {
                let advice = nearest(&name, parameters.keys().map(String::as_str)).map_or(
                    "it may use x, y, t, pi, e, the usual functions and the scene's parameters".to_owned(),
                    |near| format!("did you mean `{near}`?"),
                );
                Error::input(format!("has the unknown name `{name}`; {advice}"))
            })?),
            Self::Call(function, argument) => Self::Call(function, Box::new(argument.bound(parameters)?)),
            Self::Pair(operator, sides) => {
                let [left, right] = *sides;
                Self::Pair(operator, Box::new([left.bound(parameters)?, right.bound(parameters)?]))
            }
            plain => plain,
        })
    }

    /// Says whether a formula would read `name` as a parameter, and not as a coordinate, a constant or a function.
    pub fn is_free_name(name: &str) -> bool {
        Self::parse(name).is_ok_and(|read| read == Self::Parameter(name.to_owned()))
    }

    pub fn uses_place(&self) -> bool {
        self.uses(0) || self.uses(1)
    }

    pub fn uses_time(&self) -> bool {
        self.uses(2)
    }

    pub(super) fn uses(&self, coordinate: usize) -> bool {
        match self {
            Self::Number(_) | Self::Parameter(_) => false,
            Self::Coordinate(own) => *own == coordinate,
            Self::Call(_, argument) => argument.uses(coordinate),
            Self::Pair(_, sides) => sides.iter().any(|side| side.uses(coordinate)),
        }
    }

    pub fn at(&self, point: Point, time: f64) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Parameter(_) => f64::NAN,
            Self::Coordinate(axis) => point.get(*axis).copied().unwrap_or(time),
            Self::Call(function, argument) => FUNCTIONS[*function].1(argument.at(point, time)),
            Self::Pair(operator, sides) => {
                let (a, b) = (sides[0].at(point, time), sides[1].at(point, time));
                match operator {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    '/' => a / b,
                    '^' => a.powf(b),
                    '<' => a.min(b),
                    '>' => a.max(b),
                    _ => a.atan2(b),
                }
            }
        }
    }
}

impl Parser<'_> {
    fn expected(&self, what: &str) -> Error {
        let place = match self.rest.trim() {
            "" => "at the end".to_owned(),
            rest => format!("before `{}`", rest.chars().take(12).collect::<String>()),
        };
        Error::input(format!("needs {what} {place}"))
    }

    fn take(&mut self, among: &[char]) -> Option<char> {
        let rest = self.rest.trim_start();
        let found = rest.chars().next().filter(|first| among.contains(first))?;
        self.rest = &rest[1..];
        Some(found)
    }

    fn require(&mut self, mark: char) -> Result<()> {
        self.take(&[mark]).map(drop).ok_or_else(|| self.expected(&format!("`{mark}`")))
    }

    fn chain(&mut self, operators: &[char], part: fn(&mut Self) -> Result<Formula>) -> Result<Formula> {
        let mut left = part(self)?;
        while let Some(operator) = self.take(operators) {
            left = Formula::Pair(operator, Box::new([left, part(self)?]));
        }
        Ok(left)
    }

    fn sum(&mut self) -> Result<Formula> {
        self.chain(&['+', '-'], |parser| parser.chain(&['*', '/'], Self::signed))
    }

    fn signed(&mut self) -> Result<Formula> {
        if let Some(sign) = self.take(&['+', '-']) {
            return Ok(Formula::Pair(sign, Box::new([Formula::Number(0.0), self.signed()?])));
        }
        let base = self.atom()?;
        Ok(match self.take(&['^']) {
            Some(power) => Formula::Pair(power, Box::new([base, self.signed()?])),
            None => base,
        })
    }

    fn enclosed(&mut self, [open, close]: [char; 2]) -> Result<Formula> {
        self.require(open)?;
        let inner = self.sum()?;
        self.require(close).map(|()| inner)
    }

    fn atom(&mut self) -> Result<Formula> {
        let rest = self.rest.trim_start();
        if rest.starts_with('(') {
            return self.enclosed(['(', ')']);
        }
        if rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let number = (1..=rest.len().min(40)).rev().find_map(|end| Some((rest.get(..end)?.parse().ok()?, end)));
            let (value, end) = number.ok_or_else(|| self.expected("a number"))?;
            self.rest = &rest[end..];
            return Ok(Formula::Number(value));
        }
        let (name, after) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()));
        if name.is_empty() {
            return Err(self.expected("a number, x, y, t or a function"));
        }
        self.rest = after;
        if let Some(function) = FUNCTIONS.iter().position(|(known, _)| *known == name) {
            return Ok(Formula::Call(function, Box::new(self.enclosed(['(', ')'])?)));
        }
        if let Some((_, operator)) = OF_TWO.iter().find(|(known, _)| *known == name) {
            let sides = [self.enclosed(['(', ','])?, self.sum()?];
            return self.require(')').map(|()| Formula::Pair(*operator, Box::new(sides)));
        }
        Ok(match name {
            "x" => Formula::Coordinate(0),
            "y" => Formula::Coordinate(1),
            "t" => Formula::Coordinate(2),
            "pi" => Formula::Number(PI),
            "e" => Formula::Number(E),
            _ if !after.trim_start().starts_with('(') => Formula::Parameter(name.to_owned()),
            _ => {
                let advice = nearest(name, FUNCTIONS.iter().map(|(known, _)| *known))
                    .map_or("it is no function, and a product needs its *".to_owned(), |near| {
                        format!("did you mean `{near}`?")
                    });
                return Err(Error::input(format!("has the unknown name `{name}`; {advice}")));
            }
        })
    }
}

#[cfg(test)]
#[test]
fn formulas_mean_what_they_do_on_paper() {
    let values = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("1 - x - y", -6.0),
        ("12/x/y", 1.0),
        ("x*t + tan(0)", 1.5),
        ("1.5e-1*(x+y)*-2", -2.1),
        ("max(x, y) + sqrt(y)*cos(pi)", 2.0),
        ("atan2(1, 0)*2/π", 1.0),
    ];
    for (text, value) in values {
        assert!((Formula::parse(text).unwrap().at([3.0, 4.0], 0.5) - value).abs() < 1e-12, "{text}");
    }
    let faults = [
        ("2x", "operator"),
        ("sin x", "`(`"),
        ("(x", "`)` at the end"),
        ("sinn(x)", "did you mean"),
        ("", "a number"),
        ("0,5", "before `,5`"),
    ];
    for (text, cause) in faults {
        assert!(Formula::parse(text).unwrap_err().message().contains(cause), "{text}");
    }
}

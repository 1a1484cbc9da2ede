//! TOML text to and from a tree of values, keeping line numbers one way and comments the other.

use serde_json::{Map, Value};
use toml_edit::{Array, ArrayOfTables, Document, DocumentMut, Item, Table, TableLike};

use super::toml_comments;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{key_parts, whole_if_possible};

pub struct Parsed {
    document: Document<String>,
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

/// What probably caused a syntax error on this line.
fn syntax_hint(line: &str) -> &'static str {
    let code = line.split('#').next().unwrap_or("");
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    if code.contains(['“', '”', '‘', '’', '\u{a0}', '−', '–']) {
        "; retype its typographic quotes, dashes or spaces as plain ones"
    } else if value.contains(',') && !value.contains(['[', '{', '"']) {
        "; write decimals with a point, and lists in [brackets]"
    } else if value.contains('\\') {
        "; write a path with forward slashes"
    } else if value.starts_with('.') || value.ends_with('.') {
        "; a number needs a digit on each side of its point"
    } else {
        ""
    }
}

impl Parsed {
    pub fn new(text: &str) -> Result<Self> {
        // Text copied from a web page or a chat comes with its fence. Blank lines keep the numbering.
        let fenced = text.trim_start().starts_with("```");
        let lines: Vec<&str> =
            text.split('\n').map(|line| if fenced && line.starts_with("```") { "" } else { line }).collect();
        let text = lines.join("\n");
        Document::parse(text.clone()).map(|document| Self { document }).map_err(|error| {
            let number = line_at(&text, error.span().map_or(0, |span| span.start));
            let line = lines.get(number - 1).map_or("", |line| line.trim());
            let shown: String = line.chars().filter(|c| !c.is_control()).take(60).collect();
            Error::input(format!("`{shown}` is not valid TOML: {}{}", error.message().trim(), syntax_hint(line)))
                .on_line(number)
        })
    }

    pub fn tree(&self) -> Result<Value> {
        to_tree(self.document.as_item(), "").map_err(|error| self.locate(error))
    }

    /// Adds the line of the error's key, or of the nearest table round it.
    pub(crate) fn locate(&self, error: Error) -> Error {
        let (mut item, mut span) = (self.document.as_item(), None);
        for part in key_parts(error.key().unwrap_or("")) {
            let Some(inner) = part.parse::<usize>().ok().map_or_else(|| item.get(part), |index| item.get(index)) else {
                break;
            };
            (item, span) = (inner, inner.span().or(span));
        }
        match span {
            Some(span) => error.on_line(line_at(self.document.raw(), span.start)),
            None => error,
        }
    }

    pub(crate) fn into_editable(self) -> DocumentMut {
        self.document.into_mut()
    }
}

/// One value, as after `=` in a file.
pub fn parse_value(key: &str, text: &str) -> Option<Result<Value>> {
    Some(to_tree(&Item::Value(text.parse().ok()?), key))
}

fn to_tree(item: &Item, key: &str) -> Result<Value> {
    if let Some(table) = item.as_table_like() {
        let entry = |(name, item): (&str, &Item)| {
            Ok((name.to_owned(), to_tree(item, format!("{key}.{name}").trim_start_matches('.'))?))
        };
        return table.iter().map(entry).collect::<Result<Map<_, _>>>().map(Value::Object);
    }
    if item.is_array() || item.is_array_of_tables() {
        return (0..).map_while(|index| Some(to_tree(item.get(index)?, &format!("{key}[{index}]")))).collect();
    }
    match item.as_value() {
        Some(toml_edit::Value::Float(number)) if number.value().is_finite() => {
            Ok(whole_if_possible((*number.value()).into()))
        }
        Some(toml_edit::Value::Float(number)) => {
            Err(Error::at_key(key, format!("must be a finite number, not {}", number.value())))
        }
        Some(toml_edit::Value::Integer(number)) => Ok((*number.value()).into()),
        Some(toml_edit::Value::Boolean(flag)) => Ok((*flag.value()).into()),
        Some(toml_edit::Value::String(text)) => Ok(text.value().as_str().into()),
        Some(toml_edit::Value::Datetime(date)) => Ok(date.value().to_string().into()),
        _ => Ok(Value::Null),
    }
}

fn to_toml(value: &Value) -> toml_edit::Value {
    match value {
        Value::Null => "".into(),
        Value::Bool(flag) => (*flag).into(),
        Value::String(text) => text.into(),
        // JSON's spelling of a number is TOML's too, and uses an exponent where that is shorter.
        Value::Number(number) => number.to_string().parse().unwrap_or_else(|_| number.as_f64().unwrap_or(0.0).into()),
        Value::Object(entries) => {
            toml_edit::Value::InlineTable(entries.iter().map(|(name, value)| (name, to_toml(value))).collect())
        }
        Value::Array(items) => {
            let mut array: Array = items.iter().map(to_toml).collect();
            if items.len() > 4 {
                for (index, item) in array.iter_mut().enumerate() {
                    item.decor_mut().set_prefix(if index % 4 == 0 { "\n    " } else { " " });
                }
                array.set_trailing_comma(true);
                array.set_trailing("\n");
            }
            array.into()
        }
    }
}

/// Equality that does not tell 2 from 2.0, and takes an empty value for a missing one.
fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Value::Object(x), Value::Object(y)) => x.keys().chain(y.keys()).all(|key| same(&a[key], &b[key])),
        _ => a == b || (is_empty(a) && is_empty(b)),
    }
}

fn is_empty(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.is_empty(),
        Value::Object(entries) => entries.values().all(is_empty),
        other => other.is_null() || other == "",
    }
}

/// Makes `table` say `wanted`, touching only what differs from `meant`: what it says now, with
/// the defaults filled in.
pub(crate) fn merge(table: &mut dyn TableLike, wanted: &Value, meant: &Value, inline: bool) {
    let gone: Vec<String> =
        table.iter().map(|(name, _)| name.to_owned()).filter(|name| wanted[name].is_null()).collect();
    for name in gone {
        table.remove(&name);
    }
    for (name, value) in wanted.as_object().into_iter().flatten().filter(|(name, value)| !same(value, &meant[*name])) {
        let holds_tables = value.get(0).is_some_and(Value::is_object);
        let is_no_table = !value.is_object() && table.get(name).is_some_and(Item::is_table);
        // `sources = []` grows into [[sources]] like a key that was not there.
        if is_no_table || (holds_tables && table.get(name).and_then(Item::as_array).is_some_and(Array::is_empty)) {
            table.remove(name);
        }
        if !table.contains_key(name) {
            let fresh = match value {
                Value::Object(_) if !inline => Item::Table(Table::new()),
                _ if holds_tables && !inline => Item::ArrayOfTables(ArrayOfTables::new()),
                _ => Item::Value(to_toml(value)),
            };
            table.insert(name, fresh);
        }
        match table.get_mut(name) {
            Some(Item::Table(inner)) => merge(inner, value, &meant[name], false),
            Some(Item::ArrayOfTables(tables)) => merge_tables(tables, value, &meant[name]),
            Some(Item::Value(old)) => merge_value(old, value, &meant[name]),
            _ => {}
        }
    }
}

fn merge_value(old: &mut toml_edit::Value, wanted: &Value, meant: &Value) {
    match (old, wanted) {
        (toml_edit::Value::InlineTable(inner), Value::Object(_)) => merge(inner, wanted, meant, true),
        (toml_edit::Value::Array(array), Value::Array(items)) if toml_comments::are_in(array) => {
            let origins = origins(items, meant, array.len());
            toml_comments::rearrange(array, &origins);
            for ((item, wanted), origin) in array.iter_mut().zip(items).zip(origins) {
                let meant = origin.map_or(&Value::Null, |index| &meant[index]);
                if !same(wanted, meant) {
                    merge_value(item, wanted, meant);
                }
            }
        }
        (old, _) => {
            let decor = old.decor().clone();
            *old = to_toml(wanted);
            *old.decor_mut() = decor;
        }
    }
}

/// For each wanted entry, which of the `count` old ones hands its comments on. An unchanged entry
/// keeps them wherever it moves; a changed one takes the first that no unchanged one claims.
fn origins(wanted: &[Value], meant: &Value, count: usize) -> Vec<Option<usize>> {
    let mut free: std::collections::VecDeque<usize> = (0..count).collect();
    let mut claim = |fits: &dyn Fn(usize) -> bool| free.remove(free.iter().position(|index| fits(*index))?);
    let unchanged: Vec<_> = wanted.iter().map(|entry| claim(&|index| same(entry, &meant[index]))).collect();
    unchanged.into_iter().map(|kept| kept.or_else(|| claim(&|_| true))).collect()
}

fn merge_tables(tables: &mut ArrayOfTables, wanted: &Value, meant: &Value) {
    let wanted = wanted.as_array().map_or(&[][..], Vec::as_slice);
    let old: Vec<Table> = std::mem::take(tables).into_iter().collect();
    for (place, (entry, origin)) in wanted.iter().zip(origins(wanted, meant, old.len())).enumerate() {
        let mut table = origin.map_or_else(Table::new, |index| old[index].clone());
        merge(&mut table, entry, origin.map_or(&Value::Null, |index| &meant[index]), false);
        table.set_position(old.get(place).or(old.last()).and_then(Table::position));
        tables.push(table);
    }
}

//! Comments inside a TOML array, which must follow their items when those come, go or move.
//!
//! The parser gives all that lies between two items to the second, although a comment at the end of
//! a line is about the first.

use toml_edit::{Array, RawString, Value};

fn text(raw: Option<&RawString>) -> &str {
    raw.and_then(RawString::as_str).unwrap_or("")
}

pub(crate) fn are_in(array: &Array) -> bool {
    let has_some = |item: &Value| {
        let around = [item.decor().prefix(), item.decor().suffix()];
        around.into_iter().any(|raw| text(raw).contains('#')) || item.as_array().is_some_and(are_in)
    };
    text(Some(array.trailing())).contains('#') || array.iter().any(has_some)
}

/// What lies before each item and before the closing bracket: the comment that ends the line, and
/// the lines of comments after it.
fn gaps(array: &Array) -> Vec<(String, Vec<String>)> {
    let after = [""].into_iter().chain(array.iter().map(|item| text(item.decor().suffix())));
    let before = array.iter().map(|item| text(item.decor().prefix())).chain([text(Some(array.trailing()))]);
    let split = |(after, before): (&str, &str)| {
        let gap = format!("{after}{before}");
        let (beside, below) = gap.split_once('\n').unwrap_or(("", ""));
        let lines = below.lines().map(str::trim).filter(|line| !line.is_empty());
        (beside.trim_end().to_owned(), lines.map(str::to_owned).collect())
    };
    after.zip(before).map(split).collect()
}

/// Makes item `k` the one that was at `origins[k]`, or a placeholder. The comment beside an item that
/// goes, goes with it. Those above it may head a group, so they stay.
pub(crate) fn rearrange(array: &mut Array, origins: &[Option<usize>]) {
    if origins.iter().copied().eq((0..array.len()).map(Some)) {
        return;
    }
    let (mut gaps, old) = (gaps(array), array.iter().cloned().collect::<Vec<_>>());
    let mut is_kept = vec![false; old.len()];
    origins.iter().flatten().for_each(|&index| is_kept[index] = true);
    for gone in (0..old.len()).filter(|&index| !is_kept[index]) {
        let above = std::mem::take(&mut gaps[gone].1);
        gaps[gone + 1].1.splice(..0, above);
    }
    let indent =
        old.iter().find_map(|item| text(item.decor().prefix()).rsplit_once('\n')).map_or("    ", |(_, indent)| indent);
    let lines = |above: &[String]| above.iter().flat_map(|line| ["\n", indent, line]).collect::<String>();
    let mut beside = gaps[0].0.as_str();
    array.clear();
    for origin in origins {
        let item = origin.map_or(Value::from(0), |index| old[index].clone());
        let above = origin.map(|index| lines(&gaps[index].1)).unwrap_or_default();
        array.push_formatted(item.decorated(format!("{beside}{above}\n{indent}"), ""));
        beside = origin.map_or("", |index| &gaps[index + 1].0);
    }
    array.set_trailing_comma(true);
    array.set_trailing(format!("{beside}{}\n", lines(&gaps[old.len()].1)));
}

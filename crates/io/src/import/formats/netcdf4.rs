//! NetCDF-4, which is stored as HDF5. A variable in a group has the way to it in its name.

use netcdf_reader::{NcFile, NcGroup, NcType, NcVariable};

use super::bytes::{Budget, damaged};
use super::cf::{self, Attribute, Attributes, Stored, Variable};
use crate::import::content::Content;
use backdrift_core::base::{Error, Result};

fn broken(error: netcdf_reader::Error) -> Error {
    damaged("NetCDF-4", error)
}

/// Gives the library's own fill value for a type, and its bits if it is a signed integer.
fn custom_of(kind: &NcType) -> Option<(f64, Option<i32>)> {
    Some(match kind {
        NcType::Byte => (f64::NAN, Some(8)),
        NcType::UByte => (f64::NAN, None),
        NcType::Short => (-32_767.0, Some(16)),
        NcType::UShort => (65_535.0, None),
        NcType::Int => (-2_147_483_647.0, Some(32)),
        NcType::UInt => (u32::MAX.into(), None),
        NcType::Int64 => (i64::MIN as f64, Some(64)),
        NcType::UInt64 => (u64::MAX as f64, None),
        NcType::Float | NcType::Double => (9.969_21e36, None),
        _ => return None,
    })
}

fn variable(file: &NcFile, name: String, own: &NcVariable, budget: &mut Budget) -> Result<Variable> {
    let length = |size: u64| usize::try_from(size).unwrap_or(usize::MAX);
    let mut dimensions: Vec<_> = own.dimensions.iter().map(|side| (side.name.clone(), length(side.size))).collect();
    let sizes: Vec<usize> = dimensions.iter().map(|(_, length)| *length).collect();
    let stored = match custom_of(&own.dtype) {
        _ if sizes.contains(&0) => Stored::Unread("empty"),
        Some((unwritten, signed_bits)) => {
            budget.spend(&[&sizes[..], &[size_of::<f64>()]].concat())?;
            let values = file.read_variable_as_f64(&name).map_err(broken)?.iter().copied().collect();
            Stored::Numbers { values, unwritten, signed_bits }
        }
        None if matches!(own.dtype, NcType::Char | NcType::String) => {
            budget.spend(&[&sizes[..], &[size_of::<String>()]].concat())?;
            dimensions.pop_if(|_| own.dtype == NcType::Char);
            Stored::Words(file.read_variable_as_strings(&name).map_err(broken)?)
        }
        None => Stored::Unread("of a type of its own"),
    };
    let count = match &stored {
        Stored::Numbers { values, .. } => Some(values.len()),
        Stored::Words(words) => Some(words.len()),
        Stored::Unread(_) => None,
    };
    if count.is_some_and(|count| count != dimensions.iter().map(|(_, length)| length).product::<usize>()) {
        return Err(damaged("NetCDF-4", format!("`{name}` does not fill its dimensions")));
    }
    let attributes = own.attributes.iter().filter_map(|attribute| {
        let text = attribute.value.as_string().map(Attribute::Text);
        Some((attribute.name.clone(), text.or_else(|| attribute.value.as_f64_vec().map(Attribute::Numbers))?))
    });
    Ok(Variable { name, dimensions, attributes: Attributes(attributes.collect()), stored })
}

pub fn read(bytes: &[u8]) -> Result<Content> {
    let (file, mut budget) = (NcFile::from_bytes(bytes).map_err(broken)?, Budget::new());
    let mut groups: Vec<(String, &NcGroup)> = vec![(String::new(), file.root_group().map_err(broken)?)];
    let mut variables = Vec::new();
    while let Some((path, group)) = groups.pop() {
        for own in &group.variables {
            variables.push(variable(&file, format!("{path}{}", own.name), own, &mut budget)?);
        }
        groups.extend(group.groups.iter().map(|inner| (format!("{path}{}/", inner.name), inner)));
    }
    cf::content(variables)
}

//! The fields of a decoded message, by their names.

use prost_reflect::{DynamicMessage, Value};

/// `None` if the string is empty or not set.
pub(super) fn string_field(message: &DynamicMessage, name: &str) -> Option<String> {
    let value = message.get_field_by_name(name)?;
    value
        .as_str()
        .filter(|text| !text.is_empty())
        .map(str::to_owned)
}

/// Copies what `select` finds in each element of a list.
pub(super) fn list_field<T: ToOwned + ?Sized>(
    message: &DynamicMessage,
    name: &str,
    select: fn(&Value) -> Option<&T>,
) -> Vec<T::Owned> {
    let list = message.get_field_by_name(name);
    let elements = list.iter().filter_map(|list| list.as_list()).flatten();
    elements.filter_map(select).map(T::to_owned).collect()
}

pub(super) fn element<'a>(
    holder: &'a mut DynamicMessage,
    list_name: &str,
    index: usize,
) -> Option<&'a mut DynamicMessage> {
    let list = holder.get_field_by_name_mut(list_name)?.as_list_mut()?;
    list.get_mut(index)?.as_message_mut()
}

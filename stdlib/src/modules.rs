//! The `std:` modules, which are written in Xcerpt and compiled in as source.

const MODULES: [(&str, &str); 2] =
    [("table", include_str!("../modules/table.xcerpt")), ("tree", include_str!("../modules/tree.xcerpt"))];

/// The source of the module that `IMPORT "std:name"` names. `name` comes without the `std:`.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|&&(known, _)| known == name).map(|&(_, source)| source)
}

/// The names that [`module`] knows.
pub fn module_names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|&(name, _)| name)
}

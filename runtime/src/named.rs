//! Enums whose variants have names, in programs, flags, listings or bytecode files.

/// Declares enums with a name beside each variant, so that no list of them can lack one.
///
/// `ALL`, `name` and `named` are hidden from the documentation, since a public enum does not promise them.
#[macro_export]
macro_rules! named_enums {
    ($($(#[$meta:meta])* pub enum $type:ident { $($(#[$doc:meta])* $variant:ident = $name:literal,)* })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[allow(missing_docs, reason = "a variant's name may say it all")]
        pub enum $type { $($(#[$doc])* $variant,)* }

        #[doc(hidden)]
        impl $type {
            pub const ALL: [Self; [$($name),*].len()] = [$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.into_iter().find(|variant| variant.name() == name)
            }
        }
    )*};
}

//! The macro that turns the table of settings into a struct and its methods.

use super::SettingsError;
use super::codec::{Control, Named, ValueCard, ValueCodec};
use super::description::{Label, SettingDescription, SettingGroup, applies_to};

/// The part of a row of the table that does not depend on the type of its value.
pub struct TableRow {
    pub key: &'static str,
    pub group: SettingGroup,
    pub default: &'static str,
    pub help: &'static str,
    pub label: Label,
    pub describe_values: fn() -> ValueDescription,
}

// The functions below are not inlined, since a copy for each row would swell the wasm modules.

/// Parses the value of `key`, or returns an error that lists the valid values.
#[inline(never)]
pub fn read<T>(
    key: &'static str,
    codec: &dyn ValueCodec<T>,
    text: &str,
) -> Result<T, SettingsError> {
    codec.read(text).ok_or_else(|| bad_value(key, text, codec.expected()))
}

#[inline(never)]
fn bad_value(key: &'static str, text: &str, expected: String) -> SettingsError {
    SettingsError::BadValue { key, value: text.into(), expected }
}

#[inline(never)]
pub fn write<T>(codec: &dyn ValueCodec<T>, value: &T) -> String {
    codec.write(value)
}

/// What a codec says about the values that it takes, whatever their type.
pub struct ValueDescription {
    control: Control,
    cards: Vec<ValueCard>,
    expected: String,
    typescript: Option<&'static str>,
}

#[inline(never)]
pub fn describe_values<T>(codec: &dyn ValueCodec<T>) -> ValueDescription {
    ValueDescription {
        control: codec.control(),
        cards: codec.cards(),
        expected: codec.expected(),
        typescript: codec.typescript(),
    }
}

#[inline(never)]
pub fn describe_row(row: &TableRow) -> SettingDescription {
    let ValueDescription { control, cards, expected, typescript } = (row.describe_values)();
    SettingDescription {
        key: row.key,
        group: row.group,
        default: row.default,
        help: row.help.trim_ascii(),
        label: row.label,
        control,
        cards,
        expected,
        applies_to: applies_to(row.key, row.group).iter().map(|method| method.name()).collect(),
        typescript,
    }
}

/// Defines [`Settings`], with a field for each row, and the methods that visit every field.
macro_rules! settings {
    ($(
        #[doc = $help:literal]
        $key:ident: $type:ty = $default:literal, $codec:expr, $group:ident, $label:expr, $applies:expr;
    )+) => {
        /// A value for every key.
        #[derive(Debug, Clone, PartialEq)]
        pub struct Settings {
            $(#[doc = $help] pub $key: $type,)+
            /// Whether `lod` was chosen. If not, it holds the algorithm that suits the other
            /// settings, and [`Self::set`] keeps it so.
            pub lod_is_set: bool,
        }

        /// The table's defaults, which are parsed on first use.
        static DEFAULTS: LazyLock<Settings> = LazyLock::new(|| Settings {
            $($key: read(stringify!($key), &$codec, $default).expect("the table's defaults are valid"),)+
            lod_is_set: false,
        });

        impl Settings {
            /// Every key, in the table's order.
            pub const KEYS: &[&str] = &[$(stringify!($key)),+];

            /// The group of each of [`Self::KEYS`].
            const GROUPS: &[SettingGroup] = &[$(SettingGroup::$group),+];

            /// The condition under which each of [`Self::KEYS`] has an effect.
            const CONDITIONS: &[fn(&Self) -> bool] = &[$($applies),+];

            /// Changes one key; the empty text restores its default. [`Self::check`] says whether
            /// the result is a combination that can work.
            pub fn set(&mut self, key: &str, value: &str) -> Result<(), SettingsError> {
                let value = value.trim();
                // An algorithm that was written straight into the field counts as chosen too.
                let had_chosen_lod = self.lod_is_set || self.lod != self.automatic_lod();
                match key.trim() {
                    $(stringify!($key) => {
                        let text = if value.is_empty() { $default } else { value };
                        self.$key = read(stringify!($key), &$codec, text)?;
                    })+
                    _ => return Err(SettingsError::UnknownKey(key.into())),
                }
                self.lod_is_set = if key.trim() == "lod" { !value.is_empty() } else { had_chosen_lod };
                if !self.lod_is_set {
                    self.lod = self.automatic_lod();
                }
                Ok(())
            }

            /// Returns a key's value as text, which is empty where it is unset, or `None` if there
            /// is no such key.
            pub fn get(&self, key: &str) -> Option<String> {
                match key {
                    $(stringify!($key) => Some(write(&$codec, &self.$key)),)+
                    _ => None,
                }
            }

            /// Returns the keys whose values differ in `other`, in the table's order.
            pub fn changed_keys(&self, other: &Self) -> impl Iterator<Item = &'static str> + use<> {
                let changed = [$(self.$key != other.$key),+];
                Self::KEYS.iter().zip(changed).filter_map(|(&key, changed)| changed.then_some(key))
            }

            /// Returns a description of every row of the table.
            pub fn describe() -> Vec<SettingDescription> {
                const ROWS: &[TableRow] = &[$(TableRow {
                    key: stringify!($key),
                    group: SettingGroup::$group,
                    default: $default,
                    help: $help,
                    label: $label,
                    describe_values: || describe_values::<$type>(&$codec),
                }),+];
                ROWS.iter().map(describe_row).collect()
            }
        }
    };
}

pub(super) use settings;

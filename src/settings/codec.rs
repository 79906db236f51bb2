//! How the general kinds of value (choices, switches, numbers and text) are read from text and
//! written back.

use serde::Serialize;
use std::marker::PhantomData;

/// The form element that edits a setting.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Control {
    /// A menu of these values.
    Choice { values: Vec<String> },
    /// A checkbox for `on` and `off`.
    Switch,
    /// A number within these limits, which must be an integer if `whole` is set.
    Number { min: f64, max: f64, whole: bool },
    /// A text field.
    Text,
}

/// What the page says about one named value of a setting.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct ValueCard {
    /// The value's spelling in a `key=value` pair.
    pub value: &'static str,
    /// What people call it.
    pub name: &'static str,
    /// How it works, what it buys and what it costs.
    pub text: &'static str,
    /// Who invented it, which is empty if nobody is known to have.
    pub credit: &'static str,
    /// Where the manual has more, as `page#anchor`, or empty.
    pub manual: &'static str,
}

/// The text form of a setting's value of type `T`.
pub trait ValueCodec<T> {
    /// Parses a value, or returns `None` if the text is not a valid one.
    fn read(&self, text: &str) -> Option<T>;

    /// Returns text that [`Self::read`] turns back into the same value.
    fn write(&self, value: &T) -> String;

    /// Describes the valid values, in words that follow "it takes".
    fn expected(&self) -> String;

    /// Returns the form element that edits the value.
    fn control(&self) -> Control {
        Control::Text
    }

    /// Returns a card for each value, where the values are named.
    fn cards(&self) -> Vec<ValueCard> {
        Vec::new()
    }

    /// Returns the value's TypeScript type, where it does not follow from [`Self::control`].
    fn typescript(&self) -> Option<&'static str> {
        None
    }
}

/// An enum whose variants have names in the interface.
pub trait Named: Copy + 'static {
    /// Every variant, in the order in which menus and messages list them.
    const ALL: &'static [Self];

    /// The card of each of [`Self::ALL`].
    const CARDS: &'static [ValueCard];

    /// Returns the variant's spelling in a `key=value` pair.
    fn name(self) -> &'static str;
}

/// Accepts the name of any variant of a [`Named`] enum.
pub struct ChoiceText<T>(PhantomData<T>);

/// Returns the codec for the enum `T`.
pub fn choice<T>() -> ChoiceText<T> {
    ChoiceText(PhantomData)
}

impl<T: Named> ChoiceText<T> {
    fn names() -> Vec<String> {
        T::ALL.iter().map(|value| value.name().into()).collect()
    }
}

impl<T: Named> ValueCodec<T> for ChoiceText<T> {
    fn read(&self, text: &str) -> Option<T> {
        T::ALL.iter().copied().find(|value| value.name() == text)
    }
    fn write(&self, value: &T) -> String {
        value.name().into()
    }
    fn expected(&self) -> String {
        Self::names().join(", ")
    }
    fn control(&self) -> Control {
        Control::Choice { values: Self::names() }
    }
    fn cards(&self) -> Vec<ValueCard> {
        T::CARDS.to_vec()
    }
}

/// Accepts `on` or `off`.
pub struct Switch;

impl ValueCodec<bool> for Switch {
    fn read(&self, text: &str) -> Option<bool> {
        match text {
            "on" => Some(true),
            "off" => Some(false),
            _ => None,
        }
    }
    fn write(&self, value: &bool) -> String {
        if *value { "on" } else { "off" }.into()
    }
    fn expected(&self) -> String {
        "on, off".into()
    }
    fn control(&self) -> Control {
        Control::Switch
    }
}

/// Accepts a number from a minimum to a maximum, both included.
pub struct NumberRange(pub f64, pub f64);

impl ValueCodec<f64> for NumberRange {
    fn read(&self, text: &str) -> Option<f64> {
        text.parse().ok().filter(|value| (self.0..=self.1).contains(value))
    }
    fn write(&self, value: &f64) -> String {
        value.to_string()
    }
    fn expected(&self) -> String {
        format!("a number from {} to {}", self.0, self.1)
    }
    fn control(&self) -> Control {
        Control::Number { min: self.0, max: self.1, whole: false }
    }
}

/// Accepts an integer from a minimum to a maximum, both included.
pub struct IntegerRange(pub u32, pub u32);

impl ValueCodec<u32> for IntegerRange {
    fn read(&self, text: &str) -> Option<u32> {
        text.parse().ok().filter(|value| (self.0..=self.1).contains(value))
    }
    fn write(&self, value: &u32) -> String {
        value.to_string()
    }
    fn expected(&self) -> String {
        format!("a whole number from {} to {}", self.0, self.1)
    }
    fn control(&self) -> Control {
        Control::Number { min: self.0.into(), max: self.1.into(), whole: true }
    }
}

/// Accepts one of a few integers.
pub struct OneOf(pub &'static [u32]);

impl OneOf {
    fn names(&self) -> Vec<String> {
        self.0.iter().map(u32::to_string).collect()
    }
}

impl ValueCodec<u32> for OneOf {
    fn read(&self, text: &str) -> Option<u32> {
        text.parse().ok().filter(|value| self.0.contains(value))
    }
    fn write(&self, value: &u32) -> String {
        value.to_string()
    }
    fn expected(&self) -> String {
        self.names().join(", ")
    }
    fn control(&self) -> Control {
        Control::Choice { values: self.names() }
    }
}

/// Accepts any text that is not empty. The field describes what the text should be.
pub struct FreeText(pub &'static str);

impl ValueCodec<String> for FreeText {
    fn read(&self, text: &str) -> Option<String> {
        (!text.is_empty()).then(|| text.into())
    }
    fn write(&self, value: &String) -> String {
        value.clone()
    }
    fn expected(&self) -> String {
        self.0.into()
    }
}

/// Accepts what the inner codec does, and also the empty text, which leaves the setting unset.
pub struct Optional<C>(pub C);

impl<T, C: ValueCodec<T>> ValueCodec<Option<T>> for Optional<C> {
    fn read(&self, text: &str) -> Option<Option<T>> {
        if text.is_empty() { Some(None) } else { self.0.read(text).map(Some) }
    }
    fn write(&self, value: &Option<T>) -> String {
        value.as_ref().map(|value| self.0.write(value)).unwrap_or_default()
    }
    fn expected(&self) -> String {
        self.0.expected()
    }
    fn control(&self) -> Control {
        self.0.control()
    }
    fn cards(&self) -> Vec<ValueCard> {
        self.0.cards()
    }
    fn typescript(&self) -> Option<&'static str> {
        self.0.typescript()
    }
}

/// Parses the parts of `text` between separators, or returns `None` if `part` refuses any of them.
pub fn read_list<T>(text: &str, separator: char, part: impl ValueCodec<T>) -> Option<Vec<T>> {
    text.split(separator).map(|item| part.read(item.trim())).collect()
}

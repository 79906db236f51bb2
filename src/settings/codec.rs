//! How each kind of value is read from text and written back.

use serde::Serialize;
use std::marker::PhantomData;

/// The form element that edits a setting.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Control {
    Choice { values: Vec<String> },
    Switch,
    Number { min: f64, max: f64, whole: bool },
    Text,
}

/// A text form of `T`. `read` accepts whatever `write` gives.
pub trait Codec<T> {
    fn read(&self, text: &str) -> Option<T>;
    fn write(&self, value: &T) -> String;
    /// The valid values in words, to follow "it takes".
    fn expected(&self) -> String;
    fn control(&self) -> Control {
        Control::Text
    }
}

/// An enum whose variants have names in the interface.
pub trait Named: Copy + 'static {
    const ALL: &'static [Self];
    fn name(self) -> &'static str;
}

/// Any variant of a [`Named`] enum.
pub struct Choice<T>(PhantomData<T>);

pub fn choice<T>() -> Choice<T> {
    Choice(PhantomData)
}

impl<T: Named> Choice<T> {
    fn names() -> Vec<String> {
        T::ALL.iter().map(|value| value.name().into()).collect()
    }
}

impl<T: Named> Codec<T> for Choice<T> {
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
}

/// `on` or `off`.
pub struct Switch;

impl Codec<bool> for Switch {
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

/// A number between two limits, both included.
pub struct Number(pub f64, pub f64);

impl Codec<f64> for Number {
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

/// A whole number between two limits, both included.
pub struct Whole(pub u32, pub u32);

impl Codec<u32> for Whole {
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

/// One of a few whole numbers.
pub struct OneOf(pub &'static [u32]);

impl OneOf {
    fn names(&self) -> Vec<String> {
        self.0.iter().map(u32::to_string).collect()
    }
}

impl Codec<u32> for OneOf {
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

/// Any text but the empty one; the field says what it should be.
pub struct Text(pub &'static str);

impl Codec<String> for Text {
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

/// A value that may be left unset, which the empty text stands for.
pub struct Optional<C>(pub C);

impl<T, C: Codec<T>> Codec<Option<T>> for Optional<C> {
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
}

/// The parts of `text` between separators, if `part` accepts each.
pub(super) fn list<T>(text: &str, separator: char, part: impl Codec<T>) -> Option<Vec<T>> {
    text.split(separator).map(|item| part.read(item.trim())).collect()
}

/// Where a camera stands and looks: metres, and degrees of yaw (clockwise from north), pitch
/// (upward from level) and roll (clockwise as the viewer sees it).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Pose {
    pub position: [f64; 3],
    pub yaw: f64,
    pub pitch: f64,
    pub roll: f64,
}

/// `x,y,z,yaw,pitch[,roll]`.
pub struct PoseText;

impl Codec<Pose> for PoseText {
    fn read(&self, text: &str) -> Option<Pose> {
        let (x, y, z, yaw, pitch, roll) = match *list(text, ',', Number(-1e9, 1e9))? {
            [x, y, z, yaw, pitch] => (x, y, z, yaw, pitch, 0.0),
            [x, y, z, yaw, pitch, roll] => (x, y, z, yaw, pitch, roll),
            _ => return None,
        };
        Some(Pose { position: [x, y, z], yaw, pitch, roll })
    }
    fn write(&self, &Pose { position: [x, y, z], yaw, pitch, roll }: &Pose) -> String {
        let upright = format!("{x},{y},{z},{yaw},{pitch}");
        if roll == 0.0 { upright } else { format!("{upright},{roll}") }
    }
    fn expected(&self) -> String {
        "x,y,z,yaw,pitch[,roll] in metres and degrees, each within 1e9 of 0".into()
    }
}

/// A rectangle of samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Crop {
    pub column: u32,
    pub row: u32,
    pub width: u32,
    pub height: u32,
}

/// `column,row,width,height`.
pub struct CropText;

impl Codec<Crop> for CropText {
    fn read(&self, text: &str) -> Option<Crop> {
        let [column, row, width, height] = list(text, ',', Whole(0, 1 << 30))?.try_into().ok()?;
        (width >= 2 && height >= 2).then_some(Crop { column, row, width, height })
    }
    fn write(&self, Crop { column, row, width, height }: &Crop) -> String {
        format!("{column},{row},{width},{height}")
    }
    fn expected(&self) -> String {
        "column,row,width,height in samples, at least 2 wide and high".into()
    }
}

/// `WIDTHxHEIGHT`, each side from 1 to the given limit.
pub struct SizeText(pub u32);

impl Codec<[u32; 2]> for SizeText {
    fn read(&self, text: &str) -> Option<[u32; 2]> {
        list(text, 'x', Whole(1, self.0))?.try_into().ok()
    }
    fn write(&self, [width, height]: &[u32; 2]) -> String {
        format!("{width}x{height}")
    }
    fn expected(&self) -> String {
        format!("WIDTHxHEIGHT, each from 1 to {}", self.0)
    }
}

//! What the page, the command's help and the manual are told about each setting.

use super::choices::SynthesisMethod;
use super::codec::{Control, Named, ValueCard};
use serde::Serialize;

/// The group of controls that a setting belongs to in the page.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum SettingGroup {
    /// The three switches that are always in sight.
    Main,
    /// Which terrain or scene is drawn.
    Terrain,
    /// What a file does not say, or says wrongly.
    File,
    /// The parameters of synthetic terrain.
    Synthesis,
    /// Whether a terrain is streamed, and in how much memory.
    Streaming,
    /// Which of a web map's tiles make the terrain.
    Tiles,
    /// The camera, and the size of the picture.
    Camera,
    /// The parameters of the level-of-detail algorithms.
    Detail,
    /// The parameters of the terrain's culling.
    Culling,
    /// The objects on the terrain, and their culling.
    Objects,
    /// How triangles are indexed and batched.
    Mesh,
    /// The hidden-surface method.
    Surface,
    /// Shading, light and weather.
    Look,
    /// Views that show the algorithms at work.
    Inspect,
}

/// How the page presents a setting to people.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Label {
    /// What the setting is called, in place of its key.
    pub name: &'static str,
    /// The unit that follows its value, which is empty for a plain number or a choice.
    pub unit: &'static str,
    /// The ends of its slider, if it has one. Values beyond them can still be typed.
    pub slider: Option<[f64; 2]>,
}

/// Returns a label with neither a unit nor a slider.
pub const fn label(name: &'static str) -> Label {
    Label { name, unit: "", slider: None }
}

impl Label {
    pub(super) const fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    pub(super) const fn slider(self, min: f64, max: f64) -> Self {
        Self { slider: Some([min, max]), ..self }
    }
}

/// One row of the settings table, as the page and the reference show it.
#[derive(Debug, Clone, Serialize)]
pub struct SettingDescription {
    pub key: &'static str,
    pub group: SettingGroup,
    /// The default as text, which is empty where the setting is unset by default.
    pub default: &'static str,
    pub help: &'static str,
    pub label: Label,
    pub control: Control,
    /// The name and explanation of each value, where the values are named.
    pub cards: Vec<ValueCard>,
    /// The values that it takes, in words.
    pub expected: String,
    /// The values of `terrain` under which it has an effect. Empty when it always has one.
    pub applies_to: Vec<&'static str>,
    /// The value's TypeScript type, where it does not follow from `control`.
    #[serde(skip)]
    pub typescript: Option<&'static str>,
}

/// Returns the synthesis methods that read a setting, or none if it is no parameter of synthesis.
pub fn applies_to(key: &str, group: SettingGroup) -> &'static [SynthesisMethod] {
    match key {
        "faults" | "erosion" => &[SynthesisMethod::Fault],
        "circles" | "radius" => &[SynthesisMethod::Circles],
        "particles" | "vents" => &[SynthesisMethod::Particles],
        "hurst" => {
            &[SynthesisMethod::Midpoint, SynthesisMethod::Fbm, SynthesisMethod::Multifractal]
        }
        "wavelength" | "octaves" | "lacunarity" => {
            &[SynthesisMethod::Fbm, SynthesisMethod::Multifractal]
        }
        "multifractal" => &[SynthesisMethod::Multifractal],
        _ if group == SettingGroup::Synthesis => SynthesisMethod::ALL,
        _ => &[],
    }
}

//! Combinations of settings that cannot work. Nothing is swapped silently: each has its reason.

use super::*;

struct Rule {
    /// The setting that yields.
    key: &'static str,
    broken: fn(&Settings) -> bool,
    reason: &'static str,
}

const RULES: &[Rule] = &[
    Rule {
        key: "cracks",
        broken: |s| s.cracks == Cracks::IndexUpdate && s.lod != Algorithm::Geomipmap,
        reason: "needs lod=geomipmap, whose neighbouring tiles are the same size and differ in detail",
    },
    Rule {
        key: "leaf",
        broken: |s| s.leaf > s.tile,
        reason: "must not be larger than tile, since a tile is made of leaves",
    },
];

impl Settings {
    /// Refuses a combination that cannot work.
    pub fn check(&self) -> Result<(), SettingsError> {
        let Some(&Rule { key, reason, .. }) = RULES.iter().find(|rule| (rule.broken)(self)) else {
            return Ok(());
        };
        let value = self.pairs().into_iter().find(|pair| pair.0 == key).unwrap_or_default().1;
        Err(SettingsError::Conflict { key, value, reason })
    }
}

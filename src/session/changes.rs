//! Changes to the settings as a user asks for them, and the limits that a device puts on them.

use crate::settings::{Culling, Named, SettingGroup, Settings, SettingsError};

/// Keys with their new values as text, in the order given. An empty value restores the default.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Changes(pub Vec<(String, String)>);

/// The settings that make sense over one terrain or scene only, besides those that describe its file.
const OF_ONE_PLACE: &[&str] = &[
    "terrain",
    "scene",
    "crop",
    "samples",
    "cam",
    "cam_lonlat",
    "freeze",
    "time",
    "water",
    "snow",
    "pvs",
];

/// The settings that do not carry over from a terrain to a scene of polygons.
const OF_TERRAIN_ONLY: &[&str] = &[
    "cam",
    "cam_lonlat",
    "freeze",
    "time",
    "pvs",
    "objects",
    "movers",
    "object_culling",
    "selection",
];

impl Changes {
    /// Returns the changes that turn the defaults into these settings.
    pub fn all_of(settings: &Settings) -> Self {
        let mut changes = Self::in_use(settings);
        for (_, value) in
            changes.0.iter_mut().filter(|(key, _)| key == "lod" && !settings.lod_is_set)
        {
            value.clear();
        }
        changes
    }

    /// Returns the value that each key has in use, which for an unset `lod` is what that means.
    pub fn in_use(settings: &Settings) -> Self {
        Self(settings.pairs().into_iter().map(|(key, value)| (key.into(), value)).collect())
    }

    /// Returns the changes that reset whatever would make no sense over another terrain.
    pub fn leaving_terrain(settings: &Settings) -> Self {
        let rows = Settings::describe();
        let of_file = rows.iter().filter(|row| row.group == SettingGroup::File).map(|row| row.key);
        Self::resetting(OF_ONE_PLACE.iter().copied().chain(of_file), settings)
    }

    /// Returns the same for a scene of polygons, which leaves the terrain loaded.
    pub fn entering_scene(settings: &Settings) -> Self {
        Self::resetting(OF_TERRAIN_ONLY.iter().copied(), settings)
    }

    /// Resets these keys, and baked visibility too, since a bake is of one place.
    fn resetting<'a>(keys: impl Iterator<Item = &'a str>, settings: &Settings) -> Self {
        let culling = (settings.culling == Culling::Pvs).then_some("culling");
        Self(keys.chain(culling).map(|key| (key.into(), String::new())).collect())
    }

    /// Returns the change to `compare` that makes these changes on the right side of a comparison.
    pub fn on_compared_side(&self, settings: &Settings) -> Self {
        let present = settings.compare.as_deref().unwrap_or_default().split_whitespace();
        let is_kept = |pair: &&str| !pair.split_once('=').is_some_and(|(key, _)| self.has(key));
        let mut pairs: Vec<String> = present.filter(is_kept).map(String::from).collect();
        pairs.extend(self.0.iter().map(|(key, value)| format!("{key}={value}")));
        Self(vec![("compare".into(), pairs.join(" "))])
    }

    /// Whether a value is given for this key, even if it is the one in force.
    pub fn has(&self, key: &str) -> bool {
        self.0.iter().any(|(given, _)| given.trim() == key)
    }

    /// Returns the settings after these changes. Each value is checked, but not the combination.
    pub fn applied_to(&self, settings: &Settings) -> Result<Settings, SettingsError> {
        // Handing back the values in use, with or without some changes, does not choose `lod`.
        let hands_back = !settings.lod_is_set && 2 * self.0.len() > Settings::KEYS.len();
        let mut changed = settings.clone();
        for (key, value) in &self.0 {
            if !(hands_back && key == "lod" && value == settings.lod.name()) {
                changed.set(key, value)?;
            }
        }
        Ok(changed)
    }

    /// Returns as much of what is asked for as a device can draw, with defaults for the rest. A bad
    /// link so still shows something.
    pub fn salvage(&self, limits: &DeviceLimits) -> Salvaged {
        let mut settings = Settings::default();
        let mut refusals = Vec::new();
        for (key, value) in &self.0 {
            let mut changed = settings.clone();
            match changed.set(key, value).and_then(|()| limits.check_size(&changed)) {
                Ok(()) => settings = changed,
                Err(refusal) => refusals.push(refusal),
            }
        }

        while let Err(refusal) = limits.check(&settings) {
            let yielding = match refusal {
                SettingsError::Conflict { key, .. } => key,
                // Values that are good alone can be refused only for what they make of a comparison.
                _ => "compare",
            };
            refusals.push(refusal);
            let before = settings.clone();
            if settings.set(yielding, "").is_err() || settings == before {
                settings = Settings::default();
            }
        }
        Salvaged { settings, refusals }
    }
}

/// The settings that could be kept of those asked for, and why each of the others could not.
pub struct Salvaged {
    pub settings: Settings,
    pub refusals: Vec<SettingsError>,
}

/// What a device cannot do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DeviceLimits {
    /// Whether it has only what WebGL2 has.
    pub is_webgl: bool,
    /// The most pixels along a side of a picture.
    pub max_side: u32,
}

impl DeviceLimits {
    /// Refuses settings that do not go together, or that the device cannot draw.
    pub fn check(&self, settings: &Settings) -> Result<(), SettingsError> {
        self.check_size(settings)?;
        if self.is_webgl {
            settings.check_on_webgl()?;
        }
        settings.check()
    }

    fn check_size(&self, settings: &Settings) -> Result<(), SettingsError> {
        match settings.size {
            Some([width, height]) if width.max(height) > self.max_side => {
                Err(SettingsError::BadValue {
                    key: "size",
                    value: format!("{width}x{height}"),
                    expected: format!("up to {} pixels a side on this GPU", self.max_side),
                })
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WEBGL: DeviceLimits = DeviceLimits { is_webgl: true, max_side: 2048 };

    fn changes(pairs: &[(&str, &str)]) -> Changes {
        Changes(pairs.iter().map(|&(key, value)| (key.into(), value.into())).collect())
    }

    #[test]
    fn a_bad_link_keeps_every_setting_that_can_be_kept() {
        let asked = [
            ("error", "7"),
            ("colour", "red"),
            ("size", "4000x10"),
            ("culling", "hzb"),
            ("compare", "fov=20"),
            ("lod", "roam"),
        ];
        let Salvaged { settings, refusals } = changes(&asked).salvage(&WEBGL);
        assert_eq!(settings, Settings::parse(["error=7", "lod=roam"]).unwrap());
        assert_eq!(refusals.len(), 4);
    }

    #[test]
    fn an_unset_lod_follows_selection_and_a_chosen_one_stays() {
        let set = |settings: &Settings, key, value| {
            changes(&[(key, value)]).applied_to(settings).unwrap()
        };
        let unset = Settings::parse(["culling=frustum"]).unwrap();
        let on_gpu = set(&unset, "selection", "gpu");
        assert_eq!((on_gpu.lod.name(), on_gpu.check()), ("gpu-terrain", Ok(())));
        assert_eq!(set(&on_gpu, "selection", "cpu"), unset);
        assert_eq!(
            set(&set(&on_gpu, "lod", "gpu-terrain"), "selection", "").lod.name(),
            "gpu-terrain"
        );

        let chosen = set(&unset, "lod", "rtin-ladder");
        assert!(set(&chosen, "selection", "gpu").check().is_err());
        assert_eq!(set(&set(&chosen, "selection", "gpu"), "lod", ""), on_gpu);

        for settings in [unset, on_gpu, chosen] {
            assert_eq!(Changes::in_use(&settings).applied_to(&settings).as_ref(), Ok(&settings));
            assert_eq!(
                Changes::all_of(&settings)
                    .salvage(&DeviceLimits { is_webgl: false, ..WEBGL })
                    .settings,
                settings
            );
        }
    }

    #[test]
    fn a_change_on_the_compared_side_replaces_only_its_own_key() {
        let settings = Settings::parse(["compare=error=16 lod=roam"]).unwrap();
        let change = changes(&[("error", "4")]).on_compared_side(&settings);
        assert_eq!(change, changes(&[("compare", "lod=roam error=4")]));
    }
}

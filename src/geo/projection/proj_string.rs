//! PROJ strings, the form to which every definition of a coordinate system is brought.

use super::library;
use crate::geo::{Body, Crs, Ellipsoid, FOOT_M, SURVEY_FOOT_M};
use std::fmt;

/// The keys that define a geographic system: its ellipsoid, its datum and its prime meridian.
pub const DATUM_KEYS: [&str; 10] =
    ["datum", "ellps", "a", "b", "rf", "f", "R", "towgs84", "nadgrids", "pm"];

/// The units of length that PROJ names, with the metres in each.
const UNITS: [(&str, f64); 8] = [
    ("m", 1.0),
    ("ft", FOOT_M),
    ("us-ft", SURVEY_FOOT_M),
    ("km", 1000.0),
    ("yd", 0.9144),
    ("link", 0.201168),
    ("cm", 0.01),
    ("mm", 0.001),
];

/// The `+key=value` terms of a PROJ string. A flag such as `+south` has an empty value.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ProjString(Vec<(String, String)>);

impl ProjString {
    /// Splits a string into its terms, and leaves out those that say nothing of the horizontal.
    pub fn parse(text: &str) -> Self {
        let mut parsed = Self::default();
        // An address turns each plus into a space, so the pluses are optional.
        for term in text.split_whitespace().map(|term| term.trim_start_matches('+')) {
            let (key, value) = term.split_once('=').unwrap_or((term, ""));
            parsed.set(if key == "k" { "k_0" } else { key }, value);
        }
        parsed.remove(&["", "no_defs", "wktext", "type", "geoidgrids", "vunits", "vto_meter"]);
        parsed
    }

    /// Starts a definition with the name of its projection.
    pub fn with_method(method: &str) -> Self {
        Self(vec![("proj".into(), method.into())])
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(listed, _)| listed == key).map(|(_, value)| &**value)
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.parse().ok()
    }

    pub fn set(&mut self, key: &str, value: impl ToString) {
        match self.0.iter_mut().find(|(listed, _)| listed == key) {
            Some((_, old)) => *old = value.to_string(),
            None => self.0.push((key.into(), value.to_string())),
        }
    }

    pub fn remove(&mut self, keys: &[&str]) {
        self.0.retain(|(key, _)| !keys.contains(&&**key));
    }

    /// Returns the name of the projection, such as `tmerc`.
    pub fn method(&self) -> &str {
        self.get("proj").unwrap_or_default()
    }

    pub fn is_geographic(&self) -> bool {
        ["longlat", "latlong", "lonlat", "latlon"].contains(&self.method())
    }

    /// Returns the geographic system on which this one is based.
    pub fn geographic(&self) -> Self {
        let mut geographic = Self::with_method("longlat");
        geographic.set_datum(self);
        geographic
    }

    /// Replaces the ellipsoid, the datum and the prime meridian with those of `other`.
    pub fn set_datum(&mut self, other: &Self) {
        self.remove(&DATUM_KEYS);
        self.0.extend(other.0.iter().filter(|(key, _)| DATUM_KEYS.contains(&&**key)).cloned());
    }

    /// Returns the ellipsoid, which is that of WGS 84 unless another is named.
    pub fn ellipsoid(&self) -> Ellipsoid {
        let mut shape = self.geographic();
        super::datums::replace_grids(&mut shape);
        library::semi_axes_m(&shape).map_or(Ellipsoid::WGS84, |[radius_m, polar_m]| Ellipsoid {
            radius_m,
            flattening: 1.0 - polar_m / radius_m,
        })
    }

    pub fn set_ellipsoid(&mut self, Ellipsoid { radius_m, flattening }: Ellipsoid) {
        self.remove(&["datum", "ellps", "a", "b", "rf", "f", "R"]);
        if flattening == 0.0 {
            self.set("R", radius_m);
        } else {
            self.set("a", radius_m);
            self.set("rf", (1e9 / flattening).round() / 1e9);
        }
    }

    /// Returns the metres in a unit of a projected system's coordinates.
    pub fn unit_m(&self) -> f64 {
        let named = UNITS.iter().find(|(name, _)| Some(*name) == self.get("units"));
        named.map(|&(_, metres)| metres).or(self.number("to_meter")).unwrap_or(1.0)
    }

    pub fn set_unit_m(&mut self, unit_m: f64) {
        self.remove(&["units", "to_meter"]);
        match UNITS.iter().find(|(_, metres)| (unit_m / metres - 1.0).abs() < 1e-8) {
            Some((name, _)) => self.set("units", name),
            None => self.set("to_meter", unit_m),
        }
    }

    /// Returns the system that this defines, which has the EPSG code given, if any.
    pub fn into_crs(self, epsg: Option<u32>) -> Crs {
        Crs { epsg, body: Body::with_ellipsoid(self.ellipsoid()), proj: self.to_string() }
    }
}

impl fmt::Display for ProjString {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (index, (key, value)) in self.0.iter().enumerate() {
            let space = if index == 0 { "" } else { " " };
            let equals = if value.is_empty() { "" } else { "=" };
            write!(out, "{space}+{key}{equals}{value}")?;
        }
        Ok(())
    }
}

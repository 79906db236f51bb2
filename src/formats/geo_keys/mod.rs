//! The keys in which GeoTIFF (OGC 19-008r4) defines a coordinate system.

mod epsg;
pub mod key;
mod read;
pub mod vertical;
mod write;

use super::georeference::{CoordinateUnits, Ellipsoid, FOOT_M, SURVEY_FOOT_M, named_unit_m};
use std::collections::BTreeMap;

/// The tags that hold the values of keys which are not codes.
const DOUBLES_TAG: u16 = 34736;
const TEXT_TAG: u16 = 34737;

/// The EPSG codes of units of length, with the metres in each.
const LINEAR_UNITS: [(u16, f64); 6] = [
    (9001, 1.0),
    (9002, FOOT_M),
    (9003, SURVEY_FOOT_M),
    (9005, 0.3047972654),
    (9036, 1000.0),
    (9096, 0.9144),
];

/// A GeoTIFF's keys, as its three tags store them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct GeoTags {
    /// The key directory: a header of four numbers, and four more for each key.
    pub keys: Vec<u16>,
    /// The floating-point values to which keys refer.
    pub doubles: Vec<f64>,
    /// The text to which keys refer.
    pub text: String,
}

/// The value of a key that is to be written.
enum KeyValue {
    Code(u16),
    Numbers(Vec<f64>),
    Text(String),
}

type KeyValues = BTreeMap<u16, KeyValue>;

impl GeoTags {
    /// Returns each key's number, the tag that has its value, the count, and the value or its offset.
    fn entries(&self) -> &[[u16; 4]] {
        self.keys.get(4..).unwrap_or_default().as_chunks().0
    }

    fn entry(&self, key: u16) -> Option<[u16; 4]> {
        self.entries().iter().copied().find(|entry| entry[0] == key)
    }

    fn numbers(&self, key: u16) -> Option<&[f64]> {
        let [_, DOUBLES_TAG, count, offset] = self.entry(key)? else { return None };
        self.doubles.get(offset.into()..)?.get(..count.into())
    }

    fn number(&self, key: u16) -> Option<f64> {
        match self.entry(key)? {
            [_, 0, _, value] => Some(value.into()),
            _ => self.numbers(key)?.first().copied(),
        }
    }

    fn citation(&self, key: u16) -> Option<&str> {
        let [_, TEXT_TAG, count, offset] = self.entry(key)? else { return None };
        let rest = self.text.get(offset.into()..)?;
        Some(rest.get(..count.into()).unwrap_or(rest).trim_end_matches('|'))
    }

    /// Returns the value of a key that holds a code.
    pub fn code(&self, key: u16) -> Option<u16> {
        self.number(key).map(|code| code as u16)
    }

    /// Returns the EPSG code that a key holds, unless it is undefined, user-defined or private.
    pub fn epsg(&self, key: u16) -> Option<u32> {
        self.code(key).filter(|code| (1024..key::USER_DEFINED).contains(code)).map(u32::from)
    }

    /// Returns the metres in the unit of length whose EPSG code a key holds.
    fn unit_m(&self, key: u16) -> Option<f64> {
        let code = self.code(key)?;
        LINEAR_UNITS.iter().find(|(listed, _)| *listed == code).map(|&(_, metres)| metres)
    }

    /// Returns whether there is any key of a horizontal or a vertical system.
    pub fn names_a_system(&self) -> bool {
        self.entries().iter().any(|entry| entry[0] >= key::GEOGRAPHIC_CRS)
            || self.text.contains("ESRI PE String")
    }

    /// Returns the metres in the unit of the heights.
    pub fn vertical_unit_m(&self) -> Option<f64> {
        self.unit_m(key::VERTICAL_UNIT).or(self.code(key::VERTICAL_CRS).and_then(epsg::unit_m))
    }

    /// Returns the metres in the unit of the coordinates, if a key or the citation states it.
    fn stated_unit_m(&self) -> Option<f64> {
        // ERDAS writes "Units = feet", and GDAL "LUnits = feet".
        let cited = || {
            let (_, rest) = self.text.split_once("Units = ")?;
            named_unit_m(rest.split(['|', '\n']).next()?)
        };
        let in_name = || {
            let name = self.citation(key::PROJECTED_CITATION).or(self.citation(key::CITATION))?;
            let name = name.to_ascii_lowercase();
            let has_word = |words: &[&str]| {
                name.split(|it: char| !it.is_ascii_alphabetic()).any(|word| words.contains(&word))
            };
            let is_international =
                has_word(&["intl", "international", "ft"]) && !has_word(&["us", "survey"]);
            has_word(&["foot", "feet", "ft", "ftus"]).then_some(if is_international {
                FOOT_M
            } else {
                SURVEY_FOOT_M
            })
        };
        let has_code = self.epsg(key::PROJECTED_CRS).is_some();
        let stated = self.unit_m(key::LINEAR_UNIT).or(self.number(key::LINEAR_UNIT_SIZE));
        stated.or_else(cited).or_else(|| in_name().filter(|_| !has_code))
    }

    /// Returns the degrees in the unit of angle.
    fn unit_degrees(&self) -> f64 {
        match self.code(key::ANGULAR_UNIT) {
            Some(9101) => 1f64.to_degrees(),
            Some(9103) => 1.0 / 60.0,
            Some(9104) => 1.0 / 3600.0,
            Some(9105 | 9106) => 0.9,
            _ => 1.0,
        }
    }

    fn stated_ellipsoid(&self) -> Option<Ellipsoid> {
        let radius_m = self.number(key::SEMI_MAJOR)?;
        Some(match self.number(key::SEMI_MINOR) {
            Some(minor_m) => Ellipsoid { radius_m, flattening: 1.0 - minor_m / radius_m },
            None => Ellipsoid::new(radius_m, self.number(key::INVERSE_FLATTENING).unwrap_or(0.0)),
        })
    }

    /// Returns whether the coordinates are angles. Model 1 is projected and model 2 is geographic.
    /// Any other is judged by the other keys.
    fn is_geographic(&self) -> bool {
        match self.code(key::MODEL) {
            Some(1) => false,
            Some(2) => true,
            _ => {
                self.code(key::GEOGRAPHIC_CRS).is_some()
                    && [key::PROJECTED_CRS, key::PROJECTED_CITATION, key::LINEAR_UNIT]
                        .iter()
                        .all(|&key| self.entry(key).is_none())
            }
        }
    }

    /// Returns the units of the coordinates, as far as they are known without a projection library.
    pub fn units(&self) -> Option<CoordinateUnits> {
        if self.is_geographic() {
            let ellipsoid = self.stated_ellipsoid().unwrap_or(Ellipsoid::WGS84);
            return Some(CoordinateUnits::Angular(self.unit_degrees(), ellipsoid));
        }
        match self.code(key::PROJECTED_CRS) {
            Some(3857) => Some(CoordinateUnits::Mercator),
            code => {
                self.stated_unit_m().or(code.and_then(epsg::unit_m)).map(CoordinateUnits::Linear)
            }
        }
    }
}

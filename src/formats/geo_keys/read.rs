//! Turns GeoTIFF keys into a coordinate system, whether they give its code or spell it out.

use super::{GeoTags, key};
use crate::geo::Crs;
use crate::geo::projection::methods::{self, METHODS, PARIS_DEGREES};
use crate::geo::projection::{ProjString, datums, registry, wkt};

/// The names in PROJ of the ellipsoids that files give only by their EPSG codes.
const ELLIPSOIDS: [(u16, &str); 10] = [
    (7001, "airy"),
    (7003, "aust_SA"),
    (7004, "bessel"),
    (7008, "clrk66"),
    (7011, "clrk80ign"),
    (7012, "clrk80"),
    (7019, "GRS80"),
    (7022, "intl"),
    (7024, "krass"),
    (7043, "WGS72"),
];

impl GeoTags {
    /// Returns the well-known text that ESRI's programs put in a citation.
    pub fn embedded_wkt(&self) -> Option<&str> {
        let (_, rest) = self.text.split_once("ESRI PE String = ")?;
        rest.split('|').next().filter(|_| self.epsg(key::PROJECTED_CRS).is_none())
    }

    /// Returns the horizontal system, `None` if the keys define none, or a clause that says why it
    /// cannot be used.
    pub fn crs(&self) -> Result<Option<Crs>, String> {
        if self.is_geographic() {
            if let Some(code) = self.epsg(key::GEOGRAPHIC_CRS) {
                return Ok(Some(registry::crs(code)));
            }
            let mut definition = ProjString::with_method("longlat");
            let code = self.read_datum(&mut definition);
            let is_unstated = definition == ProjString::with_method("longlat");
            return Ok((!is_unstated).then(|| registry::identify(definition, code)));
        }

        let stated_unit_m = self.stated_unit_m();
        if let Some(code) = self.epsg(key::PROJECTED_CRS) {
            let listed = registry::crs(code);
            let mut definition = ProjString::parse(&listed.proj);
            let other_unit_m =
                stated_unit_m.filter(|it| (it / definition.unit_m() - 1.0).abs() > 1e-7);
            match other_unit_m {
                _ if listed.proj.is_empty() && self.code(key::PROJECTION).is_some() => {}
                Some(unit_m) if !listed.proj.is_empty() => {
                    definition.set_unit_m(unit_m);
                    return Ok(Some(definition.into_crs(None)));
                }
                _ => return Ok(Some(listed)),
            }
        }
        if wkt::is_web_mercator_name(&self.text) {
            return Ok(Some(Crs::web_mercator()));
        }

        let unit_m = stated_unit_m.unwrap_or(1.0);
        let Some(mut definition) = self.read_projection(unit_m)? else { return Ok(None) };
        let code = self.read_datum(&mut definition);
        definition.set_unit_m(unit_m);
        Ok(Some(registry::identify(definition, code)))
    }

    /// Returns the projection and its parameters, whose lengths are in units of `unit_m`.
    fn read_projection(&self, unit_m: f64) -> Result<Option<ProjString>, String> {
        let Some(code) = self.code(key::PROJECTION) else {
            let cited =
                self.citation(key::PROJECTED_CITATION).filter(|it| it.starts_with("+proj="));
            return match self.epsg(key::CONVERSION) {
                Some(code) => self.conversion(code).map(Some),
                None => Ok(cited.map(ProjString::parse)),
            };
        };
        let method = METHODS.iter().find(|method| code != 0 && method.geotiff == code);
        let method = method.ok_or(format!("GeoTIFF's projection {code} is not supported"))?;
        // GDAL writes a projection's angles in degrees, whatever the geographic system's unit.
        let parameter = |&(name, keys): &(&'static str, &[u16])| {
            let values = keys.iter().filter_map(|&key| self.number(key));
            let value = values.reduce(|first, next| if first == 0.0 { next } else { first })?;
            Some((name, if matches!(name, "x_0" | "y_0") { value * unit_m } else { value }))
        };
        let parameters: Vec<_> = key::PARAMETERS.iter().filter_map(parameter).collect();
        Ok(Some(method.with_parameters(&parameters)))
    }

    /// Returns the projection that has this EPSG code of its own, as the zones of UTM have.
    fn conversion(&self, code: u32) -> Result<ProjString, String> {
        let system = match code {
            16001..=16060 | 16101..=16160 => registry::definition(code + 16600),
            _ => None,
        };
        system.ok_or(format!("the projection with the EPSG code {code} is not supported"))
    }

    /// Adds the ellipsoid, shift and prime meridian to `definition`. Returns the EPSG code of a
    /// geographic system on that datum, if the shift was taken from it.
    fn read_datum(&self, definition: &mut ProjString) -> Option<u32> {
        let named = ELLIPSOIDS.iter().find(|(code, _)| Some(*code) == self.code(key::ELLIPSOID));
        if let Some(ellipsoid) = self.stated_ellipsoid() {
            definition.set_ellipsoid(ellipsoid);
        } else if let Some((_, name)) = named {
            definition.remove(&["datum"]);
            definition.set("ellps", name);
        }
        let stated = self.number(key::PRIME_MERIDIAN_LONGITUDE).unwrap_or(0.0);
        let is_paris =
            self.code(key::PRIME_MERIDIAN) == Some(8903) || self.text.contains("m = Paris");
        methods::set_prime_meridian(definition, if is_paris { PARIS_DEGREES } else { stated });

        if let Some(shift) = self.numbers(key::TO_WGS84).filter(|it| [3, 7].contains(&it.len())) {
            let words: Vec<String> = shift.iter().map(f64::to_string).collect();
            definition.set("towgs84", words.join(","));
            return None;
        }
        // The classic datums have the codes of their geographic systems, plus 2000.
        let by_datum = self.epsg(key::DATUM).filter(|code| (6120..=6765).contains(code));
        let by_name = || {
            let (_, rest) = self.text.split_once("Datum = ")?;
            datums::geographic_code(rest.split('|').next()?)
        };
        let code = self.epsg(key::GEOGRAPHIC_CRS).or(by_datum.map(|code| code - 2000));
        code.or_else(by_name).filter(|&code| datums::adopt(definition, code))
    }
}

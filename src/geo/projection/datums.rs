//! Finds the shift from a geodetic datum to WGS 84.
//!
//! Every shift is a Helmert transformation. No grids of corrections are shipped.

use super::methods::simplified;
use super::{ProjString, registry};
use crate::geo::{Body, Ellipsoid};

/// The datums that files name without a code or a shift, as ESRI's `.prj` files do. Each has the
/// EPSG code of its geographic system, and its names in the form that [`simplified`] gives.
#[rustfmt::skip]
const NAMED: &[(u32, &[&str])] = &[
    (4326, &["wgs1984", "wgs84", "worldgeodeticsystem1984", "worldgeodeticsystem1984ensemble"]),
    (4322, &["wgs1972", "wgs72", "worldgeodeticsystem1972"]),
    (4269, &["northamerican1983", "northamericandatum1983", "nad83"]),
    (4267, &["northamerican1927", "northamericandatum1927", "nad27"]),
    (4258, &["etrs1989", "etrs89", "europeanterrestrialreferencesystem1989",
             "europeanterrestrialreferencesystem1989ensemble"]),
    (4230, &["european1950", "europeandatum1950", "ed50"]),
    (4277, &["osgb1936", "osgb36", "ordnancesurveyofgreatbritain1936"]),
    (4299, &["tm65"]),
    (4300, &["tm75", "geodeticdatumof1965"]),
    (4149, &["ch1903"]),
    (4150, &["ch1903+"]),
    (4171, &["rgf1993", "rgf93", "reseaugeodesiquefrancais1993", "reseaugeodesiquefrancais1993v1"]),
    (4275, &["ntf", "ntfparis", "nouvelletriangulationfrancaise",
             "nouvelletriangulationfrancaiseparis"]),
    (4314, &["deutscheshauptdreiecksnetz", "dhdn"]),
    (4312, &["mgi", "militargeographischeinstitut", "militargeographischeinstitute"]),
    (4289, &["amersfoort"]),
    (4313, &["belge1972", "reseaunationalbelge1972"]),
    (4181, &["luxembourg1930"]),
    (4265, &["montemario"]),
    (4156, &["sjtsk", "systemoftheunifiedtrigonometricalcadastralnetwork"]),
    (4237, &["hungarian1972", "hungariandatum1972"]),
    (4121, &["ggrs1987", "greekgeodeticreferencesystem1987"]),
    (4123, &["kkj", "kartastokoordinaattijarjestelma1966"]),
    (4124, &["rt1990", "riketskoordinatsystem1990"]),
    (4619, &["sweref99"]),
    (4273, &["ngo1948"]),
    (4274, &["datum73"]),
    (4207, &["lisbon", "lisbon1937"]),
    (4284, &["pulkovo1942"]),
    (4141, &["israel", "israel1993"]),
    (4301, &["tokyo"]),
    (4612, &["jgd2000", "japanesegeodeticdatum2000"]),
    (4611, &["hongkong1980"]),
    (4240, &["indian1975"]),
    (4202, &["australian1966", "australiangeodeticdatum1966"]),
    (4203, &["australian1984", "australiangeodeticdatum1984"]),
    (4283, &["gda1994", "geocentricdatumofaustralia1994"]),
    (4272, &["newzealand1949", "newzealandgeodeticdatum1949"]),
    (4167, &["nzgd2000", "newzealandgeodeticdatum2000"]),
    (4222, &["cape"]),
    (4210, &["arc1960"]),
    (4618, &["southamerican1969", "southamericandatum1969"]),
    (4248, &["provisionalsamerican1956", "provisionalsouthamericandatum1956"]),
    (4135, &["oldhawaiian"]),
];

/// The datums that PROJ strings name, with their ellipsoids and shifts. Those of NAD27 are the
/// means for the contiguous United States.
const BUILT_IN: [(&str, &str, &str); 10] = [
    ("WGS84", "WGS84", "0,0,0"),
    ("NAD83", "GRS80", "0,0,0"),
    ("NAD27", "clrk66", "-8,160,176"),
    ("OSGB36", "airy", "446.448,-125.157,542.06,0.15,0.247,0.842,-20.489"),
    ("nzgd49", "intl", "59.47,-5.04,187.44,0.47,-0.1,1.024,-4.5993"),
    ("potsdam", "bessel", "598.1,73.7,418.2,0.202,0.045,-2.455,6.7"),
    ("hermannskogel", "bessel", "577.326,90.129,463.919,5.137,1.474,5.297,2.4232"),
    ("ire65", "mod_airy", "482.53,-130.596,564.557,-1.042,-0.214,-0.631,8.15"),
    ("GGRS87", "GRS80", "-199.87,74.79,246.62"),
    ("carthage", "clrk80ign", "-263,6,431"),
];

/// Returns the EPSG code of the geographic system on the datum of this name.
pub fn geographic_code(name: &str) -> Option<u32> {
    let name = simplified(name.strip_prefix("D_").or(name.strip_prefix("d_")).unwrap_or(name));
    NAMED.iter().find(|(_, names)| names.contains(&&*name)).map(|&(code, _)| code)
}

/// Spells out a named datum as its ellipsoid and its shift, and drops any grid of corrections.
pub fn replace_grids(definition: &mut ProjString) {
    let grids = definition.get("nadgrids").unwrap_or("@null");
    let implied = grids.contains("nzgd2k").then_some("nzgd49");
    if grids != "@null" {
        definition.remove(&["nadgrids"]);
    }
    let name = definition.get("datum").or(implied).unwrap_or_default();
    let known = BUILT_IN.iter().find(|(datum, ..)| datum.eq_ignore_ascii_case(name));
    let Some((_, ellipsoid, shift)) = known else { return };
    definition.remove(&["datum"]);
    if ["ellps", "a", "R"].iter().all(|key| definition.get(key).is_none()) {
        definition.set("ellps", ellipsoid);
    }
    if definition.get("towgs84").is_none() {
        definition.set("towgs84", shift);
    }
}

/// Returns the seven parameters of a system's shift to WGS 84, or `None` if it states none.
pub fn shift(definition: &ProjString) -> Option<[f64; 7]> {
    let mut explicit = definition.geographic();
    replace_grids(&mut explicit);
    let mut numbers = explicit.get("towgs84")?.split(',').map(|word| word.parse().unwrap_or(0.0));
    Some(std::array::from_fn(|_| numbers.next().unwrap_or(0.0)))
}

/// Gives a definition the datum of the geographic system with this EPSG code, and keeps its own
/// prime meridian. Returns whether the code is known.
pub fn adopt(definition: &mut ProjString, geographic_code: u32) -> bool {
    let Some(geographic) = registry::definition(geographic_code) else { return false };
    let meridian = definition.get("pm").map(String::from);
    definition.set_datum(&geographic);
    if let Some(meridian) = meridian {
        definition.set("pm", meridian);
    }
    true
}

/// Returns a sentence for the user if a system's shift to WGS 84 is unknown or rough.
pub fn caveat(definition: &ProjString) -> Option<&'static str> {
    if definition.get("datum").is_some_and(|datum| datum.eq_ignore_ascii_case("NAD27")) {
        return Some(
            "NAD27 is shifted to WGS 84 by its mean for the contiguous United States, which is \
             good to about 10 m there and worse elsewhere.",
        );
    }
    // A datum on the ellipsoid of WGS 84 or on a sphere is nearly always meant to coincide with it.
    let ellipsoid = definition.ellipsoid();
    let is_local = Body::with_ellipsoid(ellipsoid) == Body::Earth
        && ellipsoid.flattening > 0.0
        && (ellipsoid.radius_m - Ellipsoid::WGS84.radius_m).abs() > 4.0;
    (is_local && shift(definition).is_none()).then_some(
        "No shift from the file's datum to WGS 84 is known, so longitudes and latitudes may be \
         some hundreds of metres out.",
    )
}

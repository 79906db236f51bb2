//! The names that WKT and GeoTIFF give to projections and their parameters, and what those come to
//! in a PROJ string.

use super::ProjString;

/// The keys of the parameters that a projection can have.
pub const PARAMETER_KEYS: [&str; 11] =
    ["lat_0", "lon_0", "lonc", "lat_1", "lat_2", "lat_ts", "alpha", "gamma", "k_0", "x_0", "y_0"];

/// A projection method.
pub struct ProjectionMethod {
    /// Its name in PROJ, with any terms that always go with it.
    pub proj: &'static str,
    /// Its code in GeoTIFF, or 0 if it has none.
    pub geotiff: u16,
    /// Its names in WKT 1, in WKT 2 and at ESRI, as [`simplified`] gives them.
    names: &'static [&'static str],
}

const fn method(
    proj: &'static str,
    geotiff: u16,
    names: &'static [&'static str],
) -> ProjectionMethod {
    ProjectionMethod { proj, geotiff, names }
}

#[rustfmt::skip]
pub const METHODS: &[ProjectionMethod] = &[
    method("tmerc", 1, &["transversemercator", "gausskruger"]),
    method("tmerc +axis=wsu", 27, &["transversemercatorsouthorientated"]),
    method("omerc +no_uoff", 3, &["hotineobliquemercator", "hotineobliquemercatorvarianta",
        "hotineobliquemercatorazimuthnaturalorigin", "rectifiedskeworthomorphicnaturalorigin"]),
    method("omerc", 9815, &["hotineobliquemercatorazimuthcenter", "hotineobliquemercatorvariantb",
        "obliquemercator", "rectifiedskeworthomorphiccenter"]),
    method("somerc", 5, &["swissobliquecylindrical", "swissobliquemercator"]),
    method("merc", 7, &["mercator", "mercator1sp", "mercator2sp", "mercatorvarianta",
        "mercatorvariantb"]),
    method("lcc", 8, &["lambertconformalconic", "lambertconformalconic2sp",
        "lambertconicconformal2sp"]),
    method("lcc", 9, &["lambertconformalconic1sp", "lambertconicconformal1sp"]),
    method("laea", 10, &["lambertazimuthalequalarea", "lambertazimuthalequalareaspherical"]),
    method("aea", 11, &["albers", "albersconicequalarea", "albersequalarea"]),
    method("aeqd", 12, &["azimuthalequidistant", "modifiedazimuthalequidistant"]),
    method("eqdc", 13, &["equidistantconic"]),
    method("stere", 14, &["stereographic"]),
    method("stere +polar", 15, &["polarstereographic", "polarstereographicvarianta",
        "polarstereographicvariantb", "stereographicnorthpole", "stereographicsouthpole"]),
    method("sterea", 16, &["obliquestereographic", "doublestereographic"]),
    method("eqc", 17, &["equirectangular", "equidistantcylindrical", "platecarree",
        "equidistantcylindricalspherical", "simplecylindrical"]),
    method("cass", 18, &["cassini", "cassinisoldner"]),
    method("gnom", 19, &["gnomonic"]),
    method("mill", 20, &["millercylindrical"]),
    method("ortho", 21, &["orthographic"]),
    method("poly", 22, &["polyconic", "americanpolyconic"]),
    method("robin", 23, &["robinson"]),
    method("sinu", 24, &["sinusoidal"]),
    method("nzmg", 26, &["newzealandmapgrid"]),
    method("cea", 28, &["cylindricalequalarea", "lambertcylindricalequalarea", "behrmann",
        "lambertcylindricalequalareaspherical"]),
    method("krovak", 0, &["krovak", "krovaknorthorientated"]),
    method("moll", 0, &["mollweide"]),
    method("eqearth", 0, &["equalearth"]),
];

/// The names of each parameter, as [`simplified`] gives them.
#[rustfmt::skip]
const PARAMETER_NAMES: &[(&str, &[&str])] = &[
    ("lat_0", &["latitudeoforigin", "latitudeofcenter", "latitudeofnaturalorigin",
        "latitudeoffalseorigin", "latitudeofprojectioncentre"]),
    ("lon_0", &["centralmeridian", "longitudeofcenter", "longitudeoforigin",
        "longitudeofnaturalorigin", "longitudeoffalseorigin", "longitudeofprojectioncentre"]),
    ("lat_1", &["standardparallel1", "latitudeof1ststandardparallel", "latitudeofstandardparallel"]),
    ("lat_2", &["standardparallel2", "latitudeof2ndstandardparallel"]),
    ("alpha", &["azimuth", "azimuthofinitialline", "azimuthatprojectioncentre",
        "colatitudeofconeaxis"]),
    ("gamma", &["rectifiedgridangle", "anglefromrectifiedtoskewgrid", "xyplanerotation"]),
    ("k_0", &["scalefactor", "scalefactoratnaturalorigin", "scalefactoroninitialline",
        "scalefactoratprojectioncentre", "scalefactoronpseudostandardparallel"]),
    ("x_0", &["falseeasting", "eastingatfalseorigin", "eastingatprojectioncentre"]),
    ("y_0", &["falsenorthing", "northingatfalseorigin", "northingatprojectioncentre"]),
];

/// Returns a name in lower case, without its spaces and punctuation other than a plus.
pub fn simplified(name: &str) -> String {
    let kept = name.chars().filter(|letter| letter.is_ascii_alphanumeric() || *letter == '+');
    kept.map(|letter| letter.to_ascii_lowercase()).collect()
}

/// Returns the PROJ key of the parameter with this name in WKT.
pub fn parameter_key(name: &str) -> Option<&'static str> {
    let name = simplified(name);
    PARAMETER_NAMES.iter().find(|(_, names)| names.contains(&&*name)).map(|&(key, _)| key)
}

impl ProjectionMethod {
    /// Returns the method with this name in WKT.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = simplified(name);
        METHODS.iter().find(|method| method.names.contains(&&*name))
    }

    /// Returns the projection with these parameters, which are in degrees and metres. The formats
    /// give a parameter one name whatever the method, whereas PROJ's key depends on it.
    pub fn with_parameters(&self, parameters: &[(&str, f64)]) -> ProjString {
        let mut definition = ProjString::parse(&format!("+proj={}", self.proj));
        for &(key, value) in parameters {
            // Rounding undoes the noise of a conversion of units.
            let precision = if key.ends_with("_0") && value.abs() > 1e3 { 1e6 } else { 1e12 };
            definition.set(key, (value * precision).round() / precision);
        }
        let rename = |definition: &mut ProjString, from: &str, to: &str| {
            if let Some(value) = definition.number(from) {
                definition.remove(&[from]);
                definition.set(to, value);
            }
        };
        let is_right_angle = |key| definition.number(key).is_none_or(|it| (it - 90.0).abs() < 1e-8);

        match definition.method() {
            "omerc"
                if self.proj == "omerc" && is_right_angle("alpha") && is_right_angle("gamma") =>
            {
                definition.set("proj", "somerc");
                definition.remove(&["alpha", "gamma"]);
            }
            "somerc" | "krovak" => definition.remove(&["gamma", "lat_1"]),
            "omerc" => rename(&mut definition, "lon_0", "lonc"),
            "merc" | "eqc" | "cea" => rename(&mut definition, "lat_1", "lat_ts"),
            "lcc" if definition.get("lat_1").is_none() => {
                definition.set("lat_1", definition.number("lat_0").unwrap_or(0.0));
            }
            "stere" if definition.get("polar").is_some() => {
                let parallel = definition.number("lat_1").or(definition.number("lat_0"));
                let parallel = parallel.unwrap_or(90.0);
                definition.remove(&["polar", "lat_1"]);
                definition.set("lat_0", 90f64.copysign(parallel));
                if parallel.abs() < 90.0 {
                    definition.set("lat_ts", parallel);
                }
            }
            _ => {}
        }
        definition
    }
}

/// Sets the prime meridian, in degrees east of Greenwich.
pub fn set_prime_meridian(definition: &mut ProjString, degrees: f64) {
    if (degrees - PARIS_DEGREES).abs() < 1e-6 {
        definition.set("pm", "paris");
    } else if degrees != 0.0 {
        definition.set("pm", degrees);
    }
}

/// The longitude of the Paris meridian.
pub const PARIS_DEGREES: f64 = 2.33722917;

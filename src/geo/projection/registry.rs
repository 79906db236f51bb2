//! Looks systems up in the EPSG registry, by code or by their parameters.

use super::methods::PARAMETER_KEYS;
use super::{ProjString, datums, library};
use crate::geo::{Body, Crs};

/// The codes that Web Mercator had before it was given 3857.
const WEB_MERCATOR_ALIASES: [u32; 5] = [3857, 3785, 900913, 102100, 102113];

/// For each datum's geographic system, what is added to a northern or southern UTM zone's number to
/// make its code, or 0 if there is no such series.
const UTM_SERIES: [(u32, [u32; 2]); 7] = [
    (4326, [32600, 32700]),
    (4322, [32200, 32300]),
    (4269, [26900, 0]),
    (4267, [26700, 0]),
    (4258, [25800, 0]),
    (4230, [23000, 0]),
    (4283, [0, 28300]),
];

/// Returns the definition of an EPSG code.
pub fn definition(code: u32) -> Option<ProjString> {
    library::epsg_definition(code).map(ProjString::parse).filter(|found| !found.method().is_empty())
}

/// Returns the system with an EPSG code. One that is not in the table has only its code.
pub fn crs(code: u32) -> Crs {
    if WEB_MERCATOR_ALIASES.contains(&code) {
        return Crs::web_mercator();
    }
    match definition(code) {
        Some(definition) => definition.into_crs(Some(code)),
        None => Crs { epsg: Some(code), proj: String::new(), body: Body::Earth },
    }
}

/// Returns a zone of UTM on the datum of the geographic system with this code. A southern zone is
/// negative.
pub fn utm(zone: i32, geographic_code: u32) -> Crs {
    let mut definition = ProjString::with_method("utm");
    definition.set("zone", zone.unsigned_abs());
    if zone < 0 {
        definition.set("south", "");
    }
    datums::adopt(&mut definition, geographic_code);
    identify(definition, Some(geographic_code))
}

/// Returns the system that a file spells out, with its EPSG code if the registry has the same one.
/// `geographic_code` is that of its datum, if the file names one that is known.
///
/// Without such a datum, the system takes the shift on which all its likenesses agree.
pub fn identify(mut own: ProjString, geographic_code: Option<u32>) -> Crs {
    if own.is_geographic() {
        let listed = |&code: &u32| definition(code).is_some_and(|it| is_same_map(&own, &it));
        let code = geographic_code.filter(listed);
        return own.into_crs(code);
    }
    let Some(geographic_code) = geographic_code else {
        if datums::caveat(&own).is_some() {
            let alike: Vec<_> = likenesses(&own).map(|(_, listed)| listed).collect();
            if let Some(first) = alike.first()
                && alike.iter().all(|other| datums::shift(other) == datums::shift(first))
            {
                own.set_datum(first);
            }
        }
        return own.into_crs(None);
    };

    let code = match utm_zone(&own) {
        Some(zone) => UTM_SERIES
            .iter()
            .find(|&&(code, _)| code == geographic_code)
            .map(|(_, series)| series[usize::from(zone < 0)] + zone.unsigned_abs())
            .filter(|&code| definition(code).is_some_and(|listed| is_same_map(&own, &listed))),
        None => likenesses(&own)
            .find(|(_, listed)| {
                listed.get("datum") == own.get("datum")
                    && datums::shift(listed) == datums::shift(&own)
            })
            .map(|(code, _)| code),
    };
    code.map_or_else(|| own.into_crs(None), crs)
}

/// Returns the registry's systems that differ from this one at most in their shift to WGS 84.
fn likenesses(own: &ProjString) -> impl Iterator<Item = (u32, ProjString)> {
    let start = format!("+proj={} ", own.method());
    // A compound system has the projection of its horizontal part, and a vertical unit.
    let may_match = move |text: &str| text.starts_with(&start) && !text.contains("+vunits");
    (2000..32767)
        .filter(move |&code| library::epsg_definition(code).is_some_and(&may_match))
        .filter_map(|code| Some((code, definition(code)?)))
        .filter(|(_, listed)| is_same_map(own, listed))
}

/// Returns whether two systems give every place the same coordinates, to within a metre or two.
pub fn is_equivalent(a: &Crs, b: &Crs) -> bool {
    if a.proj.is_empty() || b.proj.is_empty() {
        return a.epsg == b.epsg;
    }
    let [a, b] = [a, b].map(|crs| ProjString::parse(&crs.proj));
    let [own, other] = [&a, &b].map(|it| datums::shift(it).unwrap_or_default());
    is_same_map(&a, &b) && own.iter().zip(other).all(|(a, b)| (a - b).abs() < 0.5)
}

/// Returns whether two systems have the same projection, unit, prime meridian and ellipsoid.
fn is_same_map(a: &ProjString, b: &ProjString) -> bool {
    let [a, b] = [a, b].map(without_zone);
    let is_near = |a: f64, b: f64| (a - b).abs() <= 2e-9 * a.abs().max(20.0);
    let has_same = |key: &&str| {
        let default = if *key == "k_0" { 1.0 } else { 0.0 };
        let [own, other] = [&a, &b].map(|it| it.number(key).unwrap_or(default));
        is_near(own, other)
    };
    // The order of two standard parallels makes no difference.
    let parallels = |it: &ProjString| {
        let first = it.number("lat_1").unwrap_or(0.0);
        let second = it.number("lat_2").unwrap_or(first);
        [first.min(second), first.max(second)]
    };
    a.method() == b.method()
        && PARAMETER_KEYS.iter().filter(|key| !["lat_1", "lat_2"].contains(key)).all(has_same)
        && parallels(&a).into_iter().zip(parallels(&b)).all(|(a, b)| is_near(a, b))
        && ["pm", "axis", "no_uoff"].iter().all(|key| a.get(key) == b.get(key))
        && is_near(a.unit_m(), b.unit_m())
        && is_near(a.ellipsoid().radius_m, b.ellipsoid().radius_m)
        && is_near(a.ellipsoid().flattening, b.ellipsoid().flattening)
}

/// Returns a definition with any zone of UTM spelt out as a Transverse Mercator projection.
pub fn without_zone(definition: &ProjString) -> ProjString {
    let mut explicit = definition.clone();
    if let ("utm", Some(zone)) = (definition.method(), definition.number("zone")) {
        explicit.remove(&["zone", "south"]);
        explicit.set("proj", "tmerc");
        explicit.set("lon_0", 6.0 * zone - 183.0);
        explicit.set("k_0", 0.9996);
        explicit.set("x_0", 500_000);
        explicit.set("y_0", if definition.get("south").is_some() { 10_000_000 } else { 0 });
    }
    explicit
}

/// Returns the zone of UTM that a definition amounts to, which is negative in the south.
fn utm_zone(definition: &ProjString) -> Option<i32> {
    let explicit = without_zone(definition);
    let number = |key| explicit.number(key).unwrap_or(0.0);
    let zone = (number("lon_0") + 183.0) / 6.0;
    let is_utm = explicit.method() == "tmerc"
        && [number("k_0"), number("x_0"), number("lat_0")] == [0.9996, 500_000.0, 0.0]
        && explicit.unit_m() == 1.0
        && zone.fract() == 0.0;
    is_utm.then(|| if number("y_0") > 0.0 { -zone as i32 } else { zone as i32 })
}

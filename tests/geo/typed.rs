//! Reads typed coordinates.

use crate::support::distance_m;
use ridgeline::LonLat;

#[test]
fn the_usual_spellings_name_one_place() {
    for text in [
        "34.225, -118.0625",
        "-118.0625 34.225",
        "34,225; −118,0625",
        "34.225°N 118.0625°W",
        "W 118° 03.75', N 34° 13.5'",
        "N34 13.5 W118 03.75",
        "34°13′30″N 118°03′45″W",
        "34 13 30 -118 3 45",
        "lon=-118.0625 lat=34.225",
        "geo:34.225,-118.0625?z=9",
        "https://maps.example/@34.225,-118.0625,12z",
        "https://maps.example/#map=12/34.225/-118.0625",
    ] {
        let found = LonLat::parse(text).unwrap_or_else(|| panic!("{text} is refused"));
        assert!(distance_m(found, LonLat::new(-118.0625, 34.225)) < 0.001, "{text}: {found:?}");
    }
    for text in ["", "34.2", "100, 100", "34N 35S", "34 61 N 3 E", "Mount Wilson", "1, 2, 3", "°°"]
    {
        assert_eq!(LonLat::parse(text), None, "{text}");
    }
}

//! The settings table.

use ridgeline::settings::{Control, Settings};

#[test]
fn every_listed_value_is_taken_and_written_back() {
    for row in Settings::describe() {
        let values = match row.control {
            Control::Choice { values } => values,
            Control::Switch => vec!["on".into(), "off".into()],
            Control::Number { min, max, .. } => vec![min.to_string(), max.to_string()],
            Control::Text => vec![row.default.into()],
        };
        for value in values {
            let mut settings = Settings::default();
            settings.set(row.key, &value).unwrap();
            assert!(settings.pairs().contains(&(row.key, value)), "{}", row.key);
        }
    }
}

#[test]
fn changed_keys_names_each_key_that_differs_and_no_other() {
    let defaults = Settings::default();
    assert_eq!(defaults.changed_keys(&defaults).count(), 0);
    let changed = defaults.with(["divider=0.1", "error=2.0", "cam=1,2,3,4,5", "lod=roam"]).unwrap();
    assert_eq!(defaults.changed_keys(&changed).collect::<Vec<_>>(), ["lod", "cam", "divider"]);
}

#[test]
fn refusals_name_the_cause_and_the_valid_values() {
    for (pair, words) in [
        ("lod=best", "brute-force, geomipmap, gpu-terrain"),
        ("colour=red", "lod, culling, transport"),
        ("error=NaN", "a number from 0 to"),
        ("cam=1,2,3", "x,y,z,yaw,pitch[,roll]"),
        ("size=0x5", "WIDTHxHEIGHT"),
        ("tile=32", "17, 33, 65, 129"),
        ("cracks=index-update", "needs lod=geomipmap"),
        ("fov", "not a key=value pair"),
    ] {
        let message = Settings::parse([pair]).unwrap_err().to_string();
        assert!(message.contains(words), "{pair}: {message}");
    }
}

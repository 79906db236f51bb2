//! Synthetic terrain. These tests also run in the browser, which must agree to the bit.

use ridgeline::settings::{Named, Settings, SynthesisMethod};
use ridgeline::source;
use ridgeline::terrain::Heights;
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

#[cfg(target_arch = "wasm32")]
wasm_bindgen_test::wasm_bindgen_test_configure!(run_in_browser);

fn synth(pairs: &str) -> Heights {
    let settings = Settings::parse(pairs.split_whitespace()).unwrap();
    source::open(Vec::new(), &settings, &mut |_| ()).unwrap().heights
}

/// Returns the FNV-1a hash of the heights' bits.
fn checksum(heights: &Heights) -> u32 {
    let bytes = heights.samples().iter().flat_map(|sample| sample.to_le_bytes());
    bytes.fold(0x811c_9dc5, |sum, byte| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// A link to a synthetic terrain must keep showing the same one.
#[test]
fn a_seed_gives_the_same_heights_everywhere() {
    let pinned = [
        ("fault", 1198354870),
        ("circles", 3059063485),
        ("midpoint", 3340316191),
        ("particles", 977534702),
        ("fbm", 494983625),
        ("multifractal", 2341097072),
        ("multifractal multifractal=hetero", 247837561),
        ("multifractal multifractal=hybrid", 2727015740),
    ];
    let found = pinned.map(|(method, _)| {
        (method, checksum(&synth(&format!("terrain=synth:{method} seed=7 samples=150x97"))))
    });
    assert_eq!(found, pinned);
}

#[test]
fn any_size_has_the_relief_asked_for() {
    for method in SynthesisMethod::ALL {
        for [width, height] in [[2, 2], [2, 700], [700, 3], [100, 77]] {
            let heights = synth(&format!(
                "terrain={} samples={width}x{height} relief=300 cell=900",
                method.name()
            ));
            assert_eq!(heights.size(), [width, height]);
            assert!(heights.voids().is_empty());
            let (min, max) = heights
                .samples()
                .iter()
                .fold((f32::MAX, f32::MIN), |(a, b), &at| (a.min(at), b.max(at)));
            assert!(
                min > -75.0 && max < 375.0 && (width != 100 || max - min > 200.0),
                "{method:?}: {min} to {max}"
            );
        }
    }
}

#[test]
fn a_parameter_matters_exactly_where_the_table_says() {
    let changes = "seed=2 relief=9 faults=9 erosion=0 circles=9 radius=0.4 particles=9 vents=2 hurst=0.5 wavelength=900 octaves=2 lacunarity=3 multifractal=hybrid";
    for row in Settings::describe().iter().filter(|row| !row.applies_to.is_empty()) {
        let change =
            changes.split(' ').find(|pair| pair.starts_with(&format!("{}=", row.key))).unwrap();
        for method in SynthesisMethod::ALL.iter().map(|method| method.name()) {
            let [before, after] =
                ["", change].map(|pair| synth(&format!("terrain={method} samples=33 {pair}")));
            assert_eq!(before != after, row.applies_to.contains(&method), "{method} {change}");
        }
    }
}

#[test]
fn larger_noise_continues_the_same_landscape() {
    for method in ["synth:fbm", "synth:multifractal"] {
        let cropped = synth(&format!("terrain={method} samples=400x300 crop=0,0,65,65"));
        assert!(cropped == synth(&format!("terrain={method} samples=65")));
    }
}

/// In fractional Brownian motion, heights four times as far apart differ 4^hurst times as much.
#[test]
fn roughness_follows_the_hurst_exponent() {
    for (method, hurst) in [("fbm", 0.4), ("fbm", 0.7), ("midpoint", 0.4), ("midpoint", 0.7)] {
        let heights = synth(&format!("terrain=synth:{method} samples=513 hurst={hurst}"));
        let squares = |lag: usize| -> f64 {
            let pairs = (0..513).flat_map(|row| heights.row(row).windows(lag + 1).take(480));
            pairs.map(|pair| f64::from(pair[lag] - pair[0]).powi(2)).sum()
        };
        let measured = (squares(16) / squares(4)).log(4.0) / 2.0;
        assert!((measured - hurst).abs() < 0.1, "{method}: {measured}, not {hurst}");
    }
}

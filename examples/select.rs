//! Selects and culls with no GPU: `cargo run --example select --no-default-features`.

use ridgeline::{Camera, Error, Selector, Terrain};

fn main() -> Result<(), Error> {
    let ridges = |at: u32| {
        let x = (at % 513) as f32;
        let z = (at / 513) as f32;
        300.0 * (x / 40.0 + (z / 30.0).sin()).sin().abs() + 60.0 * (z / 9.0).cos()
    };
    let terrain =
        Terrain::from_heights([513, 513], [30.0, 30.0], (0..513 * 513).map(ridges).collect())?;
    let camera = Camera::new(
        [400.0, terrain.height_m(400.0, 7000.0) + 40.0, 7000.0],
        80.0,
        -5.0,
        [1280, 720],
    );

    for culling in ["culling=none", "culling=frustum", "culling=horizon"] {
        let mut selector = Selector::new(&terrain, &["error=2", culling])?;
        let meshes: Vec<_> = selector.select(&camera)?.map(|patch| patch.mesh()).collect();
        let triangles: usize = meshes.iter().map(|(_, triangles)| triangles.len()).sum();
        println!("{culling}: {triangles} triangles in {} patches", meshes.len());
    }
    Ok(())
}

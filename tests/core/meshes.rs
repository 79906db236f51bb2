//! Index patterns and draw lists, without a GPU.

use crate::scenes::{Case, cases};
use ridgeline::engine::Visibility;
use ridgeline::lod::{GridPattern, Sides};
use ridgeline::settings::{Cracks, Culling, Settings};
use std::collections::HashMap;

#[test]
fn every_pattern_tiles_its_grid_once_and_counts_its_triangles() {
    for (cells, sides) in [[2, 2], [4, 6], [16, 8]]
        .into_iter()
        .flat_map(|cells| (0..16).map(move |sides| (cells, Sides(sides))))
    {
        for (skirts, halved, row) in
            [(sides, Sides::NONE, 2), (Sides::NONE, sides, 4), (Sides::NONE, sides, 33)]
        {
            let pattern = GridPattern { cells, skirts, halved };
            let vertices: Vec<_> = pattern.vertices().collect();
            let triangles = pattern.triangles(row);
            assert_eq!(triangles.len() as u32, pattern.triangle_count(), "{pattern:?}");
            let mut twice_area = 0;
            let mut edges = HashMap::new();
            for corners in triangles {
                let [a, b, c] = corners.map(|index| vertices[index as usize].at.map(i32::from));
                let clockwise = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
                assert!(clockwise >= 0, "{pattern:?}");
                twice_area += clockwise;
                for at in 0..3 {
                    assert!(
                        edges.insert((corners[at], corners[(at + 1) % 3]), ()).is_none(),
                        "{pattern:?}"
                    );
                }
            }
            assert_eq!(twice_area, 2 * i32::from(cells[0]) * i32::from(cells[1]), "{pattern:?}");
            for &(from, to) in edges.keys().filter(|&&(from, to)| !edges.contains_key(&(to, from)))
            {
                let [from, to] = [from, to].map(|index| vertices[index as usize]);
                let on = from.sides.0 & to.sides.0;
                let length = from.at[0].abs_diff(to.at[0]) + from.at[1].abs_diff(to.at[1]);
                assert!(
                    on != 0 && (on & halved.0 == 0 || length == 2),
                    "{pattern:?} is open at {from:?}"
                );
            }
        }
    }
}

#[test]
fn patches_cover_the_terrain_once_and_hold_their_own_vertices() {
    for Case { terrain, settings, camera, about } in cases(6, 27) {
        let mut visibility = Visibility::new(
            terrain.clone(),
            &Settings { culling: Culling::None, ..settings.clone() },
            || 0.0,
        );
        let view = visibility.run(&camera);
        let [across, down] = terrain.heights().last();
        let mut covered = vec![0u8; (across * down) as usize];
        for patch in &visibility.list().patches {
            for y in patch.area.min[1]..patch.area.max[1] {
                (patch.area.min[0]..patch.area.max[0])
                    .for_each(|x| covered[(y * across + x) as usize] += 1);
            }
            let bounds = view.skirts.patch_bounds(patch, &view.bounds(patch.area, patch.range_m));
            let (corners, triangles) = visibility.list().expand(patch, &terrain, &view);
            for &corner in triangles.as_flattened() {
                let position = (corners[corner as usize].position - camera.eye()).as_vec3a();
                let past_the_edge = position.x > bounds.max.x || position.z > bounds.max.z;
                assert!(
                    past_the_edge || (bounds.min.y..=bounds.max.y).contains(&position.y),
                    "{about}"
                );
            }
        }
        assert!(covered.iter().all(|&times| times == 1), "{about}");
    }
}

#[test]
fn index_update_leaves_no_open_edge_inside_the_terrain() {
    let mut halved_somewhere = false;
    for Case { terrain, settings, camera, about } in
        cases(7, 45).filter(|case| case.settings.cracks == Cracks::IndexUpdate)
    {
        let mut visibility = Visibility::new(
            terrain.clone(),
            &Settings { culling: Culling::None, ..settings },
            || 0.0,
        );
        let view = visibility.run(&camera);
        let heights = terrain.heights();
        let list = visibility.list();
        halved_somewhere |= list.patches.iter().any(|patch| patch.level != list.patches[0].level);
        let mut open = HashMap::new();
        for patch in &list.patches {
            let (corners, triangles) = list.expand(patch, &terrain, &view);
            for (triangle, at) in
                triangles.iter().flat_map(|triangle| [0, 1, 2].map(|at| (triangle, at)))
            {
                let [from, to] =
                    [at, (at + 1) % 3].map(|at| corners[triangle[at] as usize].position);
                let key = |ends: [glam::DVec3; 2]| ends.map(|end| end.to_array().map(f64::to_bits));
                if open.remove(&key([to, from])).is_none() {
                    open.insert(key([from, to]), from.midpoint(to));
                }
            }
        }
        let inside = |at: f64, axis: usize| {
            at > 0.1 * heights.cell_m()[axis]
                && at < heights.extent().sides_m()[axis] - 0.1 * heights.cell_m()[axis]
        };
        assert_eq!(
            open.values().filter(|middle| inside(middle.x, 0) && inside(middle.z, 1)).count(),
            0,
            "{about}"
        );
    }
    assert!(halved_somewhere);
}

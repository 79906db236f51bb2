//! Ray casting for the pointer. The audit has an exact ray caster of its own.

use super::Terrain;
use glam::DVec3;

impl Terrain {
    /// Returns the distance along a ray to the bilinear surface of the finest data in memory.
    /// `direction` must have unit length. The ray may pass through a crest that is thinner than a
    /// pixel or half a cell.
    pub fn pick_m(&self, origin: DVec3, direction: DVec3, exaggeration: f64) -> Option<f64> {
        // Clip the ray to the terrain's bounding box.
        let [east_m, south_m] = self.extent.sides_m();
        let cell_m = self.extent.cell_m;
        let [low_m, high_m] = self.range_m().map(|height_m| f64::from(height_m) * exaggeration);
        let corners =
            [DVec3::new(0.0, low_m - 1.0, 0.0), DVec3::new(east_m, high_m + 1.0, south_m)];
        let [one, other] = corners.map(|corner| (corner - origin) / direction);
        let enter_m = one.min(other).max_element().max(0.0);
        let exit_m = one.max(other).min_element();

        // March until the ray crosses the surface, then bisect the last step.
        let is_under = |along_m: f64| {
            let at = origin + direction * along_m;
            at.y < self.ground_m(at.x, at.z) * exaggeration
        };
        let mut near_m = enter_m;
        let starts_under = is_under(enter_m);
        while near_m < exit_m {
            let mut far_m =
                (near_m + (0.5 * cell_m[0].min(cell_m[1])).max(near_m * 1e-3)).min(exit_m);
            if is_under(far_m) != starts_under {
                for _ in 0..24 {
                    let middle_m = near_m.midpoint(far_m);
                    if is_under(middle_m) == starts_under {
                        near_m = middle_m;
                    } else {
                        far_m = middle_m;
                    }
                }
                return Some(far_m);
            }
            near_m = far_m;
        }
        None
    }
}

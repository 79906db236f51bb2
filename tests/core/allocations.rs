//! A steady frame's select and cull allocate nothing.

#![allow(unsafe_code)] // An allocator cannot be written without it.

use crate::scenes::{self, settings};
use ridgeline::engine::Visibility;
use ridgeline::terrain::Flight;
use ridgeline::view::Camera;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static COUNT: Cell<u64> = const { Cell::new(0) });

/// The system's allocator, with a count of each thread's allocations.
struct CountingAllocator;

// SAFETY: every call goes unchanged to the system's allocator. Growing a block calls `alloc`.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        COUNT.set(COUNT.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

#[test]
fn a_second_flight_allocates_nothing() {
    let terrain = scenes::terrain(&mut fastrand::Rng::with_seed(1));
    let flight = Flight::over(&terrain, 1.0);
    for lod in
        ["lod=brute-force", "lod=geomipmap", "lod=geomipmap cracks=index-update", "lod=gpu-terrain"]
    {
        for culling in ["none", "frustum", "horizon", "hom", "hzb"] {
            let mut visibility = Visibility::new(
                terrain.clone(),
                &settings(&format!("{lod} culling={culling}")),
                || 0.0,
            );
            let mut fly = || {
                let before = COUNT.get();
                for second in (0..60).step_by(3) {
                    visibility.run(&Camera {
                        pose: flight.pose(second.into()),
                        fov: 60.0,
                        size: [640, 480],
                    });
                }
                COUNT.get() - before
            };
            assert!(fly() > 0, "the first flight grows the lists, and the counter must see that");
            assert_eq!(fly(), 0, "{lod} culling={culling}");
        }
    }
}

#[test]
fn a_steady_view_of_lazy_meshes_allocates_nothing() {
    let terrain = scenes::terrain(&mut fastrand::Rng::with_seed(1));
    let flight = Flight::over(&terrain, 1.0);
    for culling in ["none", "frustum", "horizon", "hom", "hzb"] {
        let settings = settings(&format!("lod=rtin-ladder culling={culling}"));
        let mut visibility = Visibility::new(terrain.clone(), &settings, || 0.0);
        let camera = Camera { pose: flight.pose(9.0), fov: 60.0, size: [640, 480] };
        let counts = [(); 4].map(|()| {
            let before = COUNT.get();
            visibility.run(&camera);
            COUNT.get() - before
        });
        assert!(counts[0] > 0 && counts[2..] == [0, 0], "culling={culling} {counts:?}");
    }
}

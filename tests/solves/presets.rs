//! Any scene that the solver takes can be kept as a preset.

use backdrift_io::{builtin, preset};
use backdrift_xtask::scenes::random_scene;

#[test]
fn every_scene_survives_the_round_trip_to_the_last_digit() {
    let built_in = builtin::preset_names().map(|name| preset::built_in(name).unwrap());
    let commented = include_str!("../fixtures/format-1/every-key.toml");
    for scenario in built_in.chain((0..100).map(random_scene)) {
        for earlier in ["", commented] {
            assert_eq!(preset::parse(&preset::to_text(&scenario, earlier, None), &[]).as_ref(), Ok(&scenario));
        }
    }
}

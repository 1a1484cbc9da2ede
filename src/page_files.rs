//! The files that the user has handed to the page, which `web/site/files.js` holds.

use wasm_bindgen::prelude::*;

use backdrift_io::disk::{FILES, Files};

#[wasm_bindgen(raw_module = "./files.js")]
extern "C" {
    fn size(name: &str) -> Option<f64>;
    fn read(name: &str) -> Option<Vec<u8>>;
    fn download(name: &str, bytes: &[u8]);
    pub fn add(name: &str, bytes: &[u8]);
    #[wasm_bindgen(js_name = nextMove)]
    fn next_moved() -> Option<Vec<String>>;
}

/// Gives the name and the new path of a file that has made way for another of that name.
pub fn next_move() -> Option<[std::path::PathBuf; 2]> {
    <[String; 2]>::try_from(next_moved()?).ok().map(|paths| paths.map(Into::into))
}

/// Makes them what `backdrift_io::disk` reads and writes.
pub fn mount() {
    _ = FILES.set(Files { size, read, download });
}

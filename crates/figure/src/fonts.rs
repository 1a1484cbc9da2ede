//! Letters for PNG and GIF: from the built-in fonts, and from the system's where those have none.

use std::sync::{Arc, LazyLock};

use resvg::usvg::fontdb::{Database, Source, Stretch, Style};
use resvg::usvg::{self, Font, FontData, FontKey, FontResolver, FontdbResolver, Node};
use skrifa::{FontRef, MetadataProvider};

use super::svg;

/// Regular, bold, and the mathematical signs that those two lack.
pub const FONTS: [&[u8]; 3] = [
    include_bytes!("../fonts/Inter-Regular.otf"),
    include_bytes!("../fonts/Inter-SemiBold.otf"),
    include_bytes!("../fonts/Symbols.ttf"),
];

pub const LACKING: &str = "Some letters cannot be drawn with the fonts of this computer. An SVG figure keeps all text.";
const SYMBOLS: FontKey = FontKey(2);

/// The built-in fonts keep their keys. The system's are listed only when a letter calls for them.
static ALL: LazyLock<FontdbResolver> = LazyLock::new(|| {
    FontdbResolver::new(|| {
        let (mut all, mut system) = (Database::new(), Database::new());
        FONTS.into_iter().for_each(|bytes| _ = all.load_font_source(Source::Binary(Arc::new(bytes))));
        system.load_system_fonts();
        // The first that has a letter is taken, so plain sans-serif faces come first.
        let mut faces: Vec<_> = system.faces().cloned().collect();
        faces.sort_by_cached_key(|face| {
            let is_special = face.style != Style::Normal || face.stretch != Stretch::Normal || face.monospaced;
            let name = face.post_script_name.clone();
            (is_special, face.weight.0.abs_diff(400), !name.contains("Sans"), name)
        });
        faces.into_iter().for_each(|face| _ = all.push_face_info(face));
        all
    })
});

struct Fonts;

impl FontResolver for Fonts {
    fn select_font(&self, font: &Font) -> Option<FontKey> {
        Some(FontKey((font.weight() > 500).into()))
    }

    fn select_fallback(&self, letter: char, font: &Font, used: &[FontKey]) -> Option<FontKey> {
        // Only symbols lie in these blocks.
        let may_be_symbol = ('\u{2000}'..'\u{2e00}').contains(&letter) && !used.contains(&SYMBOLS);
        if may_be_symbol { Some(SYMBOLS) } else { ALL.select_fallback(letter, font, used) }
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        FONTS.get(key.0 as usize).map(|bytes| FontData::new(*bytes, 0)).or_else(|| ALL.load(key))
    }
}

pub(crate) fn typeset(document: &str) -> Result<usvg::Tree, usvg::Error> {
    let resolvers = usvg::Resolvers { font: &Fonts, ..usvg::Resolvers::default() };
    usvg::Tree::from_str(document, &usvg::Options::default(), &resolvers)
}

/// Whether the built-in fonts have every letter of `text`. A PDF embeds no others.
pub fn can_embed(text: &str) -> bool {
    let has = |bytes: &[u8], letter: char| FontRef::new(bytes).is_ok_and(|face| face.charmap().map(letter).is_some());
    text.is_ascii() || text.chars().all(|letter| has(FONTS[0], letter) || has(FONTS[SYMBOLS.0 as usize], letter))
}

/// Whether every letter of `text` gets a shape.
pub fn can_draw(text: &str) -> bool {
    let is_whole = |node: &Node| match node {
        Node::Text(text) => {
            text.layouted().iter().flat_map(|span| &span.positioned_glyphs).all(|glyph| glyph.id.0 != 0)
        }
        _ => true,
    };
    // A text in which no letter has a shape would be left out of the tree, and so pass.
    let document = || format!("<svg xmlns='http://www.w3.org/2000/svg'><text>x {}</text></svg>", svg::escaped(text));
    text.is_ascii() || typeset(&document()).is_ok_and(|tree| tree.root().children().iter().all(is_whole))
}

//! The text of a PDF, and the subsets of the fonts that it needs.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};
use skrifa::prelude::Size;
use skrifa::{FontRef, GlyphId, MetadataProvider, Tag};
use subsetter::GlyphRemapper;

use crate::canvas::Text;
use crate::encode::failed;
use crate::fonts::FONTS;
use backdrift_core::base::Result;

/// In the order of [`FONTS`].
const NAMES: [&str; 3] = ["Inter-Regular", "Inter-SemiBold", "Symbols"];
const SYMBOLS: usize = 2;
/// A PDF measures glyphs in thousandths of their size.
const EM: f32 = 1000.0;
const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

struct Font {
    face: FontRef<'static>,
    subset: GlyphRemapper,
    /// The letter and the width of each glyph that is used, by its number in the subset.
    used: BTreeMap<u16, (char, f32)>,
}

pub(super) struct Fonts(Vec<Font>);

impl Font {
    /// Gives a letter's number in the subset, and its width.
    fn take(&mut self, letter: char) -> (u16, f32) {
        let glyph = self.face.charmap().map(letter).unwrap_or(GlyphId::NOTDEF);
        let width = self.face.glyph_metrics(Size::new(EM), &[][..]).advance_width(glyph).unwrap_or(0.0);
        let number = self.subset.remap(glyph.to_u32() as u16);
        self.used.insert(number, (letter, width));
        (number, width)
    }

    fn embed(&self, name: &str, bytes: &[u8], pdf: &mut Pdf, next: &mut Ref) -> Result<Ref> {
        let [font, descendant, descriptor, file, letters] = [(); 5].map(|()| next.bump());
        // Six capitals before its name say that a font is a subset, and tell it from other subsets.
        let hash =
            self.used.values().fold(0u32, |hash, (letter, _)| hash.wrapping_mul(31).wrapping_add(*letter as u32));
        let tag: String = (0..6).map(|place| char::from(b'A' + (hash / 26u32.pow(place) % 26) as u8)).collect();
        let name = format!("{tag}+{name}");
        let name = Name(name.as_bytes());
        let subset = subsetter::subset(bytes, 0, &self.subset).map_err(failed)?;
        let compact = FontRef::new(&subset)
            .ok()
            .and_then(|face| face.table_data(Tag::new(b"CFF ")))
            .map(|table| table.as_bytes());

        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(letters);
        let mut glyphs = pdf.cid_font(descendant);
        glyphs.subtype(if compact.is_some() { CidFontType::Type0 } else { CidFontType::Type2 });
        glyphs.base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
        if compact.is_none() {
            glyphs.cid_to_gid_map_predefined(Name(b"Identity"));
        }
        let mut widths = glyphs.widths();
        self.used.iter().for_each(|(number, (_, width))| _ = widths.consecutive(*number, [*width]));
        widths.finish();
        glyphs.finish();

        let metrics = self.face.metrics(Size::new(EM), &[][..]);
        let bounds = metrics.bounds.unwrap_or_default();
        let mut described = pdf.font_descriptor(descriptor);
        described.name(name).flags(FontFlags::SYMBOLIC).bbox(Rect::new(
            bounds.x_min,
            bounds.y_min,
            bounds.x_max,
            bounds.y_max,
        ));
        // The stems' width only matters to a viewer that lacks the font.
        described.italic_angle(0.0).ascent(metrics.ascent).descent(metrics.descent).stem_v(80.0);
        described.cap_height(metrics.cap_height.unwrap_or(metrics.ascent));
        if compact.is_some() {
            described.font_file3(file)
        } else {
            described.font_file2(file)
        };
        described.finish();
        match compact {
            Some(table) => _ = pdf.stream(file, table).pair(Name(b"Subtype"), Name(b"CIDFontType0C")),
            None => _ = pdf.stream(file, &subset).pair(Name(b"Length1"), subset.len() as i32),
        }

        let mut meanings = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        self.used.iter().for_each(|(number, (letter, _))| meanings.pair(*number, *letter));
        pdf.cmap(letters, &meanings.finish());
        Ok(font)
    }
}

impl Fonts {
    pub fn new() -> Result<Self> {
        let font = |bytes| {
            Ok(Font { face: FontRef::new(bytes).map_err(failed)?, subset: GlyphRemapper::new(), used: BTreeMap::new() })
        };
        FONTS.into_iter().map(font).collect::<Result<_>>().map(Self)
    }

    /// The page has y downward, so the letters are mirrored back.
    pub fn write(&mut self, content: &mut Content, words: &Text) {
        let mut take = |letter: char| {
            let has = |index: &usize| self.0[*index].face.charmap().map(letter).is_some();
            let index = [usize::from(words.bold), SYMBOLS].into_iter().find(has).unwrap_or(0);
            (index, self.0[index].take(letter))
        };
        let glyphs: Vec<(usize, (u16, f32))> = words.text.chars().map(&mut take).collect();
        let width = glyphs.iter().map(|(_, (_, width))| width).sum::<f32>() * words.size / EM;
        let ([x, y], along, down) = (words.at, -words.anchor[0] * width, words.baseline() - words.at[1]);
        content.begin_text().set_text_matrix(match words.turned {
            true => [0.0, -1.0, -1.0, 0.0, x + down, y - along],
            false => [1.0, 0.0, 0.0, -1.0, x + along, y + down],
        });
        for run in glyphs.chunk_by(|a, b| a.0 == b.0) {
            let numbers: Vec<u8> = run.iter().flat_map(|(_, (number, _))| number.to_be_bytes()).collect();
            content.set_font(Name(NAMES[run[0].0].as_bytes()), words.size).show(Str(&numbers));
        }
        content.end_text();
    }

    /// Gives the name and the object of each font that was used.
    pub fn embed(&self, pdf: &mut Pdf, next: &mut Ref) -> Result<Vec<(&'static str, Ref)>> {
        let used = self.0.iter().zip(NAMES.into_iter().zip(FONTS)).filter(|(font, _)| !font.used.is_empty());
        used.map(|(font, (name, bytes))| Ok((name, font.embed(name, bytes, pdf, next)?))).collect()
    }
}

//! Files that are broken, or far larger than they look.

use std::io::Write;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

use super::formats::{grids, labelled_matrices};
use super::*;
use backdrift_core::base::cancel::guarded;

fn zipped(name: &str, megabytes: u64) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file(name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
    (0..megabytes).for_each(|_| archive.write_all(&vec![0; 1 << 20]).unwrap());
    archive.finish().unwrap().into_inner()
}

fn patched(name: &str, from: &[u8], to: &[u8]) -> Vec<u8> {
    let mut bytes = std::fs::read(fixture(name)).unwrap();
    let at = bytes.windows(from.len()).position(|window| window == from).unwrap();
    bytes[at..at + to.len()].copy_from_slice(to);
    bytes
}

#[test]
fn what_would_unpack_beyond_the_limit_is_refused() {
    let too_many = (limits::DATA_BYTES >> 20) + 1;
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(&vec![b' '; 1 << 20]).unwrap();
    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::fast());
    (0..too_many).for_each(|_| zlib.write_all(&vec![0; 1 << 20]).unwrap());
    let zlib = zlib.finish().unwrap();
    let matlab = [
        &std::fs::read(fixture("bare.mat")).unwrap()[..128],
        &[15, 0, 0, 0],
        &(zlib.len() as u32).to_le_bytes(),
        &zlib,
    ]
    .concat();
    let mut png = Vec::new();
    png::Encoder::new(&mut png, 60_000, 60_000).write_header().unwrap().write_chunk(png::chunk::IDAT, &[0; 8]).unwrap();
    let files = [
        gzip.finish().unwrap().repeat(too_many as usize),
        zipped("xl/workbook.xml", too_many),
        zipped("u.npy", too_many),
        matlab,
        png,
        patched("pictures/grey.jpg", b"\x08\0\x04\0\x05", b"\x08\xf0\0\xf0\0"),
        patched("f8.npy", b"(4, 5), }", b"(99999, 99999), }"),
        b"ncols 99999\nnrows 99999\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n".to_vec(),
    ];
    for (index, file) in files.iter().enumerate() {
        let message = refusal(file);
        assert!(message.contains("the limit of 256 MB"), "{index}: {message}");
    }
}

#[test]
fn a_binary_file_that_is_cut_short_is_refused() {
    for name in [
        "pictures/grey.jpg",
        "pictures/grey-8.png",
        "scaled.tif",
        "records.npy",
        "bare.mat",
        "vectors.npz",
        "xlsxwriter.xlsx",
        "pandas.csv.gz",
    ] {
        let bytes = std::fs::read(fixture(name)).unwrap();
        assert!(read(&bytes[..bytes.len() - 24]).is_err_and(|error| error.to_string().contains("damaged")), "{name}");
    }
}

/// Set `BACKDRIFT_FUZZ` to a number of rounds for a longer run.
#[test]
fn mangled_files_give_readings_or_a_refusal() {
    const PIECES: [&str; 22] = [
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\"",
        "#",
        "-",
        ".",
        "e999",
        "NaN",
        "0",
        "é",
        "99999999999",
        "x,y,u\n",
        "(",
        "<",
        "ND",
        " J",
        "±",
        "Frame 1",
        "\0",
    ];
    let mut seeds: Vec<Vec<u8>> = ["", "pictures", "special", "exports", "stated"]
        .map(fixtures)
        .concat()
        .iter()
        .map(|file| std::fs::read(file).unwrap())
        .collect();
    seeds.extend(
        [tables(), super::campaigns::dated_tables(), grids(), labelled_matrices()]
            .concat()
            .into_iter()
            .map(String::into_bytes),
    );
    seeds.push(format!("well,analyte,x,y,result,sd (%),t,qualifier\n{}", rows("W,a,X,Y,<U,5,N,J\n")).into_bytes());
    let rounds = std::env::var("BACKDRIFT_FUZZ").map_or(20_000, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let mut random = Random::new(round);
        let mut bytes = seeds[random.below(seeds.len())].clone();
        // A binary file is lost as soon as anything shifts, so half the rounds only overwrite.
        let keeps_length = random.chance(0.5);
        for _ in 0..=random.below(6) {
            let at = (random.uniform().powi(2) * bytes.len() as f64) as usize;
            let end = bytes.len().min(at + random.below(4).pow(3));
            match random.below(8) {
                kind if keeps_length => {
                    bytes[at] = [0, 1, 255, b'9'].get(kind).copied().unwrap_or(random.below(256) as u8)
                }
                0 => bytes.truncate(at),
                1 | 2 => drop(bytes.splice(at..end, [random.below(256) as u8])),
                3 => drop(bytes.drain(at..end)),
                _ => drop(bytes.splice(at..end, PIECES[random.below(PIECES.len())].bytes())),
            }
        }
        let format = DataFormat {
            layout: [None, None, Some(Layout::Table), Some(Layout::Matrix)][random.below(4)],
            columns: random.chance(0.2).then(|| ["2", "1", "3"].map(str::to_owned)),
            part: random.chance(0.3).then(|| "1".to_owned()),
            ..DataFormat::default()
        };
        let read = || {
            let content = Content::from_bytes(&bytes)?;
            content.choices(&format);
            content.interpret(&format, &DOMAIN)
        };
        match guarded(read).unwrap() {
            Ok(import) => assert!(import.measurements.values().iter().all(|value| value.is_finite())),
            // What a panic in a binary reader leaves.
            Err(error) if error.to_string().contains("internal error") => panic!("round {round}: {error}"),
            Err(error) => assert!(error.is_bad_input(), "round {round}: {error}\n{}", String::from_utf8_lossy(&bytes)),
        }
    }
}

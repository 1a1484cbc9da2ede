//! Noticing that another program has changed the open preset.

use std::path::PathBuf;
use std::time::Duration;

use super::document::{self, Document};
use crate::worker::{Job, Wake};

const PAUSE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Watch {
    /// The file, what it is known to hold, and the thread that looks at it.
    watched: Option<(PathBuf, Option<String>, Job<()>)>,
    /// The file has changed, and that has not been acted on.
    pub is_pending: bool,
}

impl Watch {
    pub fn acknowledge(&mut self) {
        self.is_pending = false;
    }

    /// Call this in every frame. Returns whether a change has just been seen.
    pub fn follow(&mut self, document: &Document, wake: &Wake) -> bool {
        let wanted = document.path.as_ref().map(|path| (path, &document.on_disk));
        if self.watched.as_ref().map(|(path, known, _)| (path, known)) != wanted {
            let start = |(path, known): (&PathBuf, &Option<String>)| {
                (path.clone(), known.clone(), spawn(path.clone(), known.clone(), wake))
            };
            *self = Self { watched: wanted.map(start), is_pending: false };
        }
        let mut is_news = false;
        self.watched.iter().for_each(|(.., job)| _ = job.poll(|()| is_news = true));
        self.is_pending |= is_news;
        is_news
    }
}

/// It asks at intervals, as notifications miss network drives and editors that save by renaming.
fn spawn(path: PathBuf, known: Option<String>, wake: &Wake) -> Job<()> {
    Job::on_thread("watch", wake, move |outbox| {
        let mut seen = None;
        loop {
            std::thread::sleep(PAUSE);
            outbox.cancel.check();
            let stamp = path.metadata().ok().map(|about| (about.modified().ok(), about.len()));
            if std::mem::replace(&mut seen, stamp) != stamp && document::has_changed(&path, known.as_deref()) {
                outbox.send(());
            }
        }
    })
}

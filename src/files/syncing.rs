//! Sends a file to the disk while it is being written and while the program goes on, so that little
//! is left to wait for in the end.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

const BYTES_PER_SYNC: usize = 2 << 20;

/// Writes to a file, and now and then asks another thread to sync it.
pub struct SyncingWriter {
    file: Arc<File>,
    /// Written since the last request.
    unsynced_bytes: usize,
    requests: SyncSender<()>,
}

/// The thread that syncs a file. It only waits for the disk, so it is not one of the threads that
/// the job was granted.
pub struct Syncer(JoinHandle<io::Result<()>>);

pub fn start(file: File) -> io::Result<(SyncingWriter, Syncer)> {
    let file = Arc::new(file);
    let (sender, receiver) = sync_channel(1);
    let writer = SyncingWriter {
        file: Arc::clone(&file),
        unsynced_bytes: 0,
        requests: sender,
    };
    let thread = thread::Builder::new().spawn(move || sync_on_request(&file, receiver))?;
    Ok((writer, Syncer(thread)))
}

impl Syncer {
    /// Returns once the writer has been dropped and all that it wrote is on the disk. Network file
    /// systems report a full disk only then.
    pub fn wait(self) -> io::Result<()> {
        self.0.join().expect("syncing does not panic")
    }
}

fn sync_on_request(file: &File, requests: Receiver<()>) -> io::Result<()> {
    for () in requests {
        file.sync_data()?;
    }
    file.sync_data()
}

impl Write for SyncingWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes)?;
        self.unsynced_bytes += count;
        // While a request is still waiting, no other is taken, and the writing goes on.
        if self.unsynced_bytes >= BYTES_PER_SYNC && self.requests.try_send(()).is_ok() {
            self.unsynced_bytes = 0;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_synced_on_the_way_is_whole() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let block = vec![7; BYTES_PER_SYNC];
        let (mut writer, syncer) = start(file.reopen().unwrap()).unwrap();
        for _ in 0..3 {
            writer.write_all(&block).unwrap();
        }
        drop(writer);
        syncer.wait().unwrap();
        assert!(std::fs::read(file.path()).unwrap() == block.repeat(3));
    }
}

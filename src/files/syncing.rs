//! Sends a large file to the disk while it is still being written, so that little is left to wait
//! for at its end.

use std::fs::File;
use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use super::output::Filled;

const BYTES_PER_SYNC: usize = 4 << 20;

/// Writes to a file, and now and then asks another thread to sync it.
pub struct SyncingWriter<'a> {
    file: &'a File,
    /// Written since the last request.
    unsynced_bytes: usize,
    requests: SyncSender<()>,
}

/// Returns once all that `fill` wrote is on the disk. Network file systems report a full disk only
/// then.
pub fn write(file: &File, fill: impl FnOnce(SyncingWriter) -> Filled) -> Filled {
    let (sender, receiver) = sync_channel(1);
    thread::scope(|scope| -> Filled {
        // It only waits for the disk, so it is not one of the threads that the job was granted.
        // It ends when the writer is dropped.
        let syncer =
            thread::Builder::new().spawn_scoped(scope, || sync_on_request(file, receiver))?;
        fill(SyncingWriter {
            file,
            unsynced_bytes: 0,
            requests: sender,
        })?;
        Ok(syncer.join().expect("syncing does not panic")?)
    })?;
    Ok(file.sync_data()?)
}

fn sync_on_request(file: &File, requests: Receiver<()>) -> io::Result<()> {
    for () in requests {
        file.sync_data()?;
    }
    Ok(())
}

impl Write for SyncingWriter<'_> {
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
        let written = write(file.as_file(), |mut sink| {
            for _ in 0..3 {
                sink.write_all(&block)?;
            }
            Ok(())
        });
        written.unwrap();
        assert!(std::fs::read(file.path()).unwrap() == block.repeat(3));
    }
}

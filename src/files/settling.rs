//! Sends a large file to the disk while it is still being written, so that little is left to wait for at its end.

use std::fs::File;
use std::io::{self, Write};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

use super::output::Filled;

const BYTES_PER_SYNC: usize = 4 << 20;

pub struct Settling<'a> {
    file: &'a File,
    unsynced: usize,
    ask: SyncSender<()>,
}

/// Returns once all that `fill` wrote is on the disk. Network file systems report a full disk only then.
pub fn write(file: &File, fill: impl FnOnce(Settling) -> Filled) -> Filled {
    let (ask, asked) = sync_channel(1);
    thread::scope(|scope| -> Filled {
        // It only waits for the disk, so it is not one of the threads that the job was granted.
        let waiter = thread::Builder::new().spawn_scoped(scope, || {
            asked.into_iter().try_for_each(|()| file.sync_data())
        })?;
        fill(Settling {
            file,
            unsynced: 0,
            ask,
        })?;
        Ok(waiter.join().expect("syncing does not panic")?)
    })?;
    Ok(file.sync_data()?)
}

impl Write for Settling<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes)?;
        self.unsynced += count;
        if self.unsynced >= BYTES_PER_SYNC && self.ask.try_send(()).is_ok() {
            self.unsynced = 0;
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
        let (file, block) = (
            tempfile::NamedTempFile::new().unwrap(),
            vec![7; BYTES_PER_SYNC],
        );
        write(file.as_file(), |mut sink| {
            Ok((0..3).try_for_each(|_| sink.write_all(&block))?)
        })
        .unwrap();
        assert!(std::fs::read(file.path()).unwrap() == block.repeat(3));
    }
}

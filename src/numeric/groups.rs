//! Connected components, by union-find.

pub struct Groups(Vec<u32>);

impl Groups {
    pub fn new(items: usize) -> Self {
        Self((0..items as u32).collect())
    }

    /// The lowest item of this item's group.
    pub fn root(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            let grandparent = self.0[self.0[item as usize] as usize];
            self.0[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

//! Sets: values of any type, in the order of insertion.

use jtemplate_errors::TooLarge;

use super::table::{Entry, Table};
use super::{Array, Identity};
use crate::heap::{Header, Heap, Kind, Tracer};
use crate::{Value, audit};

#[repr(C)]
pub struct SetObject {
    header: Header,
    table: Table,
}

handle!(Set(SetObject));
write_barrier!(Set with storage);

impl Set {
    pub fn new(heap: &mut Heap) -> Set {
        let table = Table::with_room(heap, 0);
        Set::of_table(heap, table)
    }

    /// A new set with the same values.
    pub fn copy(self, heap: &mut Heap) -> Set {
        let table = self.table().copy(heap, 0);
        Set::of_table(heap, table)
    }

    fn of_table(heap: &mut Heap, table: Table) -> Set {
        let cell = heap.allocate_object::<SetObject>(size_of::<SetObject>());
        let header = Header::young(Kind::Set);
        // SAFETY: the cell is fresh and large enough.
        unsafe { cell.write(SetObject { header, table }) };
        audit::note_allocation(Set(cell).bits());
        Set(cell)
    }

    #[inline(always)]
    pub(super) fn table(self) -> Table {
        self.object().table
    }

    #[inline]
    pub fn len(self) -> usize {
        self.table().len()
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn contains(self, value: Value) -> bool {
        self.table().find(Identity::of(value)).is_some()
    }

    /// Adds a value, and tells whether it was new.
    #[inline(always)]
    pub fn add(self, heap: &mut Heap, value: Value) -> Result<bool, TooLarge> {
        let member = Identity::of(value);
        if self.table().find(member).is_some() {
            return Ok(false);
        }
        if self.table().is_full() {
            self.grow(heap)?;
        }
        self.table().append_member(member);
        self.note_store(heap, self.len(), value);
        Ok(true)
    }

    /// Removes a value, and tells whether the set had it.
    pub fn remove(self, heap: &mut Heap, value: Value) -> bool {
        if self.table().remove(Identity::of(value)).is_none() {
            return false;
        }
        audit::note_mutation(self.bits());
        if self.table().is_sparse() {
            self.rebuild(heap);
        }
        true
    }

    /// The values in order. The set must not change meanwhile.
    pub fn iter(self) -> impl Iterator<Item = Value> {
        self.table().iter().map(|entry| entry.value())
    }

    pub fn values(self, heap: &mut Heap) -> Array {
        self.table().column(heap, |entry| entry.value())
    }

    #[inline(never)]
    fn grow(self, heap: &mut Heap) -> Result<(), TooLarge> {
        self.table().check_room().map_err(|_| TooLarge::Set)?;
        heap.check_size(self.len() * size_of::<Entry>())?;
        self.rebuild(heap);
        Ok(())
    }

    fn rebuild(self, heap: &mut Heap) {
        self.object().table = self.table().rebuilt(heap);
        self.note_new_storage(heap);
    }

    pub(super) fn trace(self, tracer: &mut Tracer) {
        self.table().trace(tracer);
    }
}

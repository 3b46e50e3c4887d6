//! The tables of a document while it is read. A later line may add to any of them, under TOML's
//! rules.

use jtemplate_values::Str;
use rustc_hash::FxHashMap;

use crate::format::builder::{Builder, Product};
use crate::format::{MAX_DEPTH, ReadError, excerpt};

/// A table with up to this many keys is searched linearly rather than hashed.
const FEW_KEYS: usize = 16;

/// The index of a table. A table that is created later has a greater index.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct TableId(usize);

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub name: Str,
    pub offset: usize,
}

/// How a table came to exist, which decides how it may be extended.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// The table has only appeared in the path of another table's header, so it may still be
    /// defined.
    Implied,
    Header,
    DottedKey,
}

#[derive(Clone, Copy)]
enum Member<Node> {
    /// A finished value. Nothing can be added to it, even if it is an array or an inline table.
    Value(Node),
    Table(TableId),
    /// The last element of an array of tables.
    Tables(TableId),
}

struct Table<P: Product> {
    origin: Origin,
    /// The nesting depth, which is 1 for the root.
    depth: usize,
    offset: usize,
    /// The preceding element, if this table is in an array of tables.
    previous: Option<TableId>,
    members: Vec<(P::Key, Member<P::Node>)>,
    /// The index in `members` of each key. It stays empty until there are more than `FEW_KEYS`
    /// members.
    positions: FxHashMap<Str, usize>,
}

impl<P: Product> Table<P> {
    fn new(origin: Origin, depth: usize, offset: usize) -> Table<P> {
        Table {
            origin,
            depth,
            offset,
            previous: None,
            members: Vec::new(),
            positions: FxHashMap::default(),
        }
    }
}

pub(super) struct Tables<P: Product> {
    tables: Vec<Table<P>>,
    member_count: usize,
}

impl<P: Product> Tables<P> {
    pub fn new() -> Tables<P> {
        Tables {
            tables: Vec::new(),
            member_count: 0,
        }
    }

    /// Creates the root table or an inline table.
    pub fn open(&mut self, depth: usize, offset: usize) -> Result<TableId, ReadError> {
        self.add_table(Table::new(Origin::Header, depth, offset))
    }

    /// Converts the table that was opened last into a map, and discards it and all later tables.
    pub fn close(
        &mut self,
        table: TableId,
        builder: &mut Builder<P>,
    ) -> Result<P::Node, ReadError> {
        let map = self.convert(table, builder);
        self.tables.truncate(table.0);
        map
    }

    pub fn depth(&self, table: TableId) -> usize {
        self.tables[table.0].depth
    }

    pub fn set_offset(&mut self, table: TableId, offset: usize) {
        self.tables[table.0].offset = offset;
    }

    /// The approximate memory that the tables take outside the heap.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.tables[..]) + self.member_count * size_of::<(P::Key, Member<P::Node>)>()
    }

    /// The table that the header `[path.last]` starts, or `[[path.last]]` if `is_element` is set.
    pub fn header(
        &mut self,
        root: TableId,
        path: &[Key],
        last: Key,
        is_element: bool,
    ) -> Result<TableId, ReadError> {
        let parent = path
            .iter()
            .try_fold(root, |table, &key| match self.member(table, key) {
                None => self.add_subtable(table, key, Origin::Implied),
                Some(&mut (Member::Table(inner) | Member::Tables(inner))) => Ok(inner),
                Some(Member::Value(_)) => Err(closed(key)),
            })?;
        match (self.member(parent, last).copied(), is_element) {
            (None, false) => self.add_subtable(parent, last, Origin::Header),
            (Some(Member::Table(table)), false)
                if self.tables[table.0].origin == Origin::Implied =>
            {
                self.tables[table.0].origin = Origin::Header;
                Ok(table)
            }
            (None, true) => self.add_element(parent, last, None),
            (Some(Member::Tables(previous)), true) => {
                self.add_element(parent, last, Some(previous))
            }
            _ => Err(duplicate(last)),
        }
    }

    /// The table to which `path.last = …` adds a member.
    pub fn assignment_target(
        &mut self,
        start: TableId,
        path: &[Key],
        last: Key,
    ) -> Result<TableId, ReadError> {
        let holder = path.iter().try_fold(start, |table, &key| {
            match self.member(table, key).copied() {
                None => self.add_subtable(table, key, Origin::DottedKey),
                Some(Member::Table(inner)) if self.tables[inner.0].origin != Origin::Header => {
                    self.tables[inner.0].origin = Origin::DottedKey;
                    Ok(inner)
                }
                Some(Member::Table(_) | Member::Tables(_)) => Err(duplicate(key)),
                Some(Member::Value(_)) => Err(closed(key)),
            }
        })?;
        if self.member(holder, last).is_some() {
            Err(duplicate(last))
        } else {
            Ok(holder)
        }
    }

    /// Adds a member. The table must not have the key yet.
    pub fn add_value(&mut self, table: TableId, key: Key, value: P::Node) {
        self.add_member(table, key, Member::Value(value));
    }

    fn member(&mut self, table: TableId, key: Key) -> Option<&mut Member<P::Node>> {
        let Table {
            members, positions, ..
        } = &mut self.tables[table.0];
        let position = match positions.is_empty() {
            true => members
                .iter()
                .position(|&(name, _)| P::name(name) == key.name)?,
            false => *positions.get(&key.name)?,
        };
        Some(&mut members[position].1)
    }

    fn add_member(&mut self, table: TableId, key: Key, member: Member<P::Node>) {
        let Table {
            members, positions, ..
        } = &mut self.tables[table.0];
        members.push((P::key(key.name, key.offset), member));
        if members.len() > FEW_KEYS {
            let unhashed = positions.len()..members.len();
            positions.extend(unhashed.map(|position| (P::name(members[position].0), position)));
        }
        self.member_count += 1;
    }

    fn add_table(&mut self, table: Table<P>) -> Result<TableId, ReadError> {
        if table.depth > MAX_DEPTH {
            return Err(ReadError::too_deep(table.offset));
        }
        self.tables.push(table);
        Ok(TableId(self.tables.len() - 1))
    }

    fn add_subtable(
        &mut self,
        parent: TableId,
        key: Key,
        origin: Origin,
    ) -> Result<TableId, ReadError> {
        let table = self.add_table(Table::new(origin, self.depth(parent) + 1, key.offset))?;
        self.add_member(parent, key, Member::Table(table));
        Ok(table)
    }

    fn add_element(
        &mut self,
        parent: TableId,
        key: Key,
        previous: Option<TableId>,
    ) -> Result<TableId, ReadError> {
        let table = self.add_table(Table {
            previous,
            ..Table::new(Origin::Header, self.depth(parent) + 2, key.offset)
        })?;
        match self.member(parent, key) {
            Some(member) => *member = Member::Tables(table),
            None => self.add_member(parent, key, Member::Tables(table)),
        }
        Ok(table)
    }

    fn convert(&mut self, table: TableId, builder: &mut Builder<P>) -> Result<P::Node, ReadError> {
        let start = builder.values.len();
        let emptied = Table::new(Origin::Header, 0, 0);
        let Table {
            members, offset, ..
        } = std::mem::replace(&mut self.tables[table.0], emptied);
        self.member_count -= members.len();
        for (name, member) in members {
            let value = match member {
                Member::Value(value) => value,
                Member::Table(inner) => self.convert(inner, builder)?,
                Member::Tables(last) => self.convert_array(last, builder)?,
            };
            builder.keys.push(name);
            builder.push(value)?;
        }
        Ok(builder.map(start, offset)?)
    }

    fn convert_array(
        &mut self,
        last: TableId,
        builder: &mut Builder<P>,
    ) -> Result<P::Node, ReadError> {
        let start = builder.values.len();
        let elements = Vec::from_iter(std::iter::successors(Some(last), |it| {
            self.tables[it.0].previous
        }));
        let offset = self.tables[elements.last().unwrap_or(&last).0].offset;
        for element in elements.into_iter().rev() {
            let map = self.convert(element, builder)?;
            builder.push(map)?;
        }
        Ok(builder.array(start, offset)?)
    }
}

fn duplicate(key: Key) -> ReadError {
    ReadError::at(
        key.offset,
        format_args!("duplicate key '{}'", excerpt(&key.name)),
    )
}

fn closed(key: Key) -> ReadError {
    ReadError::at(
        key.offset,
        format_args!(
            "'{}' has its value already, so nothing can be added to it",
            excerpt(&key.name)
        ),
    )
}

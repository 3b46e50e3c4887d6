//! One file that a model was read from, and references into it.

use std::cell::RefCell;
use std::rc::Rc;

use jtemplate_errors::Excerpt;
use jtemplate_files::host::{FileVersion, Host};
use jtemplate_values::Realm;

use crate::format::{Outline, Source, Spot};

/// Makes the source of a document from the bytes of its file.
type Loader = Box<dyn FnOnce(Vec<u8>, &Realm) -> Option<Box<dyn Source>>>;

pub(crate) struct Document {
    name: String,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    /// How to get the source. It is tried only once.
    on_disk: Option<(FileVersion, Loader)>,
    source: Option<Box<dyn Source>>,
    outline: Option<Outline>,
}

/// A spot in a document. It holds no value, so it outlasts collections.
#[derive(Clone)]
pub struct Reference {
    pub(super) document: Rc<Document>,
    pub(super) part: u32,
    pub(super) spot: Spot,
}

impl Document {
    pub fn in_memory(name: &str, source: impl Source + 'static) -> Document {
        Document::new(
            name,
            State {
                source: Some(Box::new(source)),
                ..State::default()
            },
        )
    }

    pub fn on_disk<S: Source + 'static>(
        name: &str,
        version: FileVersion,
        load: impl FnOnce(Vec<u8>, &Realm) -> Option<S> + 'static,
    ) -> Document {
        let loader: Loader = Box::new(|bytes, realm| Some(Box::new(load(bytes, realm)?)));
        Document::new(
            name,
            State {
                on_disk: Some((version, loader)),
                ..State::default()
            },
        )
    }

    fn new(name: &str, state: State) -> Document {
        Document {
            name: name.to_owned(),
            state: RefCell::new(state),
        }
    }
}

impl Reference {
    /// The place, unless the file has changed since it was read or does not have the spot.
    pub fn place(&self, realm: &mut Realm, host: &mut Host) -> Option<String> {
        self.look_up(realm, host, |source, outline| {
            Some(source.place(&self.document.name, outline.offset(self.part, &self.spot)?))
        })
    }

    /// What to show of the place. If the file does not have the spot, that is the part around it,
    /// and if the file has changed, just its name.
    pub fn excerpt(&self, realm: &mut Realm, host: &mut Host) -> Excerpt {
        let name = &self.document.name;
        let found = self.look_up(realm, host, |source, outline| {
            let offset_of = |spot| outline.offset(self.part, spot);
            let offset = offset_of(&self.spot).or_else(|| offset_of(&Spot::Whole))?;
            Some(Excerpt {
                place: source.place(name, offset),
                pointer: outline.pointer(self.part, &self.spot).unwrap_or_default(),
                line: source.line(offset),
            })
        });
        found.unwrap_or_else(|| Excerpt {
            place: name.clone(),
            pointer: String::new(),
            line: None,
        })
    }

    fn look_up<T>(
        &self,
        realm: &mut Realm,
        host: &mut Host,
        find: impl FnOnce(&dyn Source, &Outline) -> Option<T>,
    ) -> Option<T> {
        let state = &mut *self.document.state.borrow_mut();
        if let Some((version, load)) = state.on_disk.take() {
            state.source = load(host.read_again(&version)?, realm);
        }
        let source = state.source.as_deref()?;
        if !state
            .outline
            .as_ref()
            .is_some_and(|it| it.covers(self.part))
        {
            // An error asks about one part. A script that asks about two tends to ask about many.
            let only = state.outline.is_none().then_some(self.part);
            state.outline = source.outline(realm, only);
        }
        find(source, state.outline.as_ref()?)
    }
}

impl PartialEq for Reference {
    fn eq(&self, other: &Reference) -> bool {
        Rc::ptr_eq(&self.document, &other.document)
            && self.part == other.part
            && self.spot == other.spot
    }
}

//! Tests that the verifier rejects a graph that breaks each of its rules.

use jtemplate_values::{Tag, Value};

use super::verify;
use crate::jit::graph::{Binary, BlockId, Graph, NodeId, Object, Op, Terminator, Type, Val, Width};

const LOAD: Op = Op::Load {
    width: Width::Word,
    offset: 0,
};

/// Verifies a graph whose entry block takes an integer and an object, and returns the error or an
/// empty string. `build` returns the last block.
fn verdict(build: impl FnOnce(&mut Graph, BlockId, NodeId, NodeId) -> BlockId) -> String {
    let mut graph = Graph::default();
    let entry = graph.add_block(false);
    let integer = graph.add_phi(entry, Type::Integer);
    let object = graph.add_phi(entry, Type::Reference);
    let last = build(&mut graph, entry, integer, object);
    if matches!(graph.block(last).terminator, Terminator::Open) {
        graph.block(last).terminator = Terminator::Return(graph.value(Value::VOID));
    }
    verify(&graph).err().unwrap_or_default()
}

#[test]
fn only_a_pointer_can_be_loaded_from() {
    let load_from = |is_object: bool| {
        verdict(|graph, entry, integer, object| {
            graph.append(
                entry,
                LOAD,
                Type::Payload,
                &[if is_object { object } else { integer }],
            );
            entry
        })
    };
    assert_eq!(load_from(true), "");
    assert!(load_from(false).starts_with("at n2: n0 is Integer, not one of"));
}

#[test]
fn a_reference_cannot_be_computed_with() {
    let verdict = verdict(|graph, entry, integer, object| {
        graph.binary(Binary::Add, object, integer);
        entry
    });
    assert!(verdict.starts_with("at n2: n1 is Reference"), "{verdict}");
}

#[test]
fn a_payload_must_suit_its_tag() {
    let returning = |make: fn(&mut Graph, NodeId, NodeId) -> Val| {
        verdict(|graph, entry, integer, object| {
            graph.block(entry).terminator = Terminator::Return(make(graph, integer, object));
            entry
        })
    };
    assert_eq!(
        returning(|graph, _, object| graph.typed(Tag::Map, object)),
        ""
    );
    assert!(
        returning(|graph, integer, _| graph.typed(Tag::Map, integer))
            .ends_with("its tag is Some(Map)")
    );
    assert!(
        returning(|graph, _, object| graph.typed(Tag::Integer, object)).contains("n1 is Reference")
    );
    assert!(
        returning(|graph, tag, _| Val {
            tag,
            bits: graph.integer(0)
        })
        .ends_with("its tag is None")
    );
}

#[test]
fn a_definition_must_dominate_its_use() {
    let verdict = verdict(|graph, entry, integer, object| {
        let then = graph.add_block(false);
        let otherwise = graph.add_block(false);
        let flag = graph.equals(integer, 0);
        graph.block(entry).terminator = Terminator::Branch(flag, then, otherwise);
        let loaded = graph.append(then, LOAD, Type::Payload, &[object]);
        let sum = graph.binary_imm(Binary::Add, loaded, 1);
        graph.block(otherwise).terminator = Terminator::Return(graph.typed(Tag::Integer, sum));
        then
    });
    assert_eq!(verdict, "at the end of b2: n4 does not dominate its use");
}

#[test]
fn a_jump_must_bring_its_arguments() {
    let jump_with = |arguments: fn(NodeId, NodeId) -> Vec<NodeId>| {
        verdict(|graph, entry, integer, object| {
            let next = graph.add_block(false);
            graph.add_phi(next, Type::Reference);
            graph.block(entry).terminator = Terminator::Jump(next, arguments(integer, object));
            next
        })
    };
    assert_eq!(jump_with(|_, object| vec![object]), "");
    assert!(jump_with(|_, _| vec![]).ends_with("do not match the parameters"));
    assert!(jump_with(|integer, _| vec![integer]).ends_with("an argument has the wrong type"));
}

#[test]
fn storage_is_void_after_an_allocation_later_in_the_loop() {
    let looping = |allocates: bool| {
        verdict(|graph, entry, integer, object| {
            let slots = graph.append(entry, LOAD, Type::Storage, &[object]);
            let header = graph.add_block(false);
            graph.block(entry).terminator = Terminator::Jump(header, Vec::new());
            let address = graph.binary(Binary::Add, slots, integer);
            graph.append(header, LOAD, Type::Payload, &[address]);
            if allocates {
                graph.append(header, Op::Allocate(Object::Array), Type::Reference, &[]);
            }
            graph.block(header).terminator = Terminator::Jump(header, Vec::new());
            header
        })
    };
    assert_eq!(looping(false), "");
    assert_eq!(looping(true), "the storage at n2 is used after a safepoint");
}

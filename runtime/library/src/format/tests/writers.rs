//! Tests of the writers: their layout, and the values that they reject.

use jtemplate_values::{Array, Map};

use super::*;
use crate::format::{MAX_DEPTH, csv, toml, yaml};

fn all_writers(runtime: &Runtime, map: Map) -> [Result<String, String>; 3] {
    [
        json::stringify(runtime, map.into(), ""),
        yaml::stringify(runtime, map.into(), Default::default()),
        toml::stringify(runtime, map),
    ]
    .map(|text| text.map_err(message))
}

#[test]
fn each_format_has_its_usual_look() {
    let runtime = &mut runtime();
    let model = value(
        runtime,
        r#"{"v":["no","1.30",1e21],"e":{},"t":"a\nb\n","s":{"x y":[{"a":1,"b":[[2]]}]}}"#,
    );
    let [_, yaml, toml] = all_writers(runtime, model.as_map().unwrap()).map(Result::unwrap);
    assert_eq!(
        yaml,
        "v:\n  - \"no\"\n  - \"1.30\"\n  - 1.0e+21\ne: {}\nt: |\n  a\n  b\ns:\n  x y:\n    - a: \
         1\n      b:\n        - - 2\n"
    );
    assert_eq!(
        toml,
        "v = [\"no\", \"1.30\", 1.0e+21]\ne = {}\nt = \"a\\nb\\n\"\n\n[s]\n\n[[s.\"x y\"]]\na = \
         1\nb = [[2]]\n"
    );
    let small = value(runtime, r#"{"a":[1,{}],"b":1e999}"#);
    assert_eq!(
        json::stringify(runtime, small, "  ").unwrap(),
        "{\n  \"a\": [\n    1,\n    {}\n  ],\n  \"b\": null\n}"
    );
}

#[test]
fn a_table_has_every_key_and_no_formula() {
    let runtime = &mut runtime();
    let mut write = |json| {
        let rows = value(runtime, json).as_array().unwrap();
        csv::stringify(runtime, rows, Default::default()).unwrap_or_else(message)
    };
    assert_eq!(
        write(r#"[{"a":"=1+1","b":"-5"},{"c":"x;\"y\"","a":-2.0}]"#),
        "a,b,c\n'=1+1,-5,\n-2.0,,\"x;\"\"y\"\"\"\n"
    );
    assert_eq!(
        write("[[1],[[]]]"),
        "cannot write a cell of type array, found in row /1"
    );
    assert_eq!(
        write("[1]"),
        "a row must be a map or an array, but /0 has the type integer"
    );
}

#[test]
fn cycles_functions_and_void_in_toml_are_refused_with_their_place() {
    let runtime = &mut runtime();
    let map = value(runtime, r#"{"a":[0,null]}"#).as_map().unwrap();
    assert_eq!(
        all_writers(runtime, map)[2],
        Err("cannot write Void in TOML, which has no null, found at /a/1".into())
    );
    let array = map.get_named(runtime, "a").unwrap().as_array().unwrap();
    for (member, what) in [
        (map.into(), "a cycle"),
        (runtime.library_global("print").unwrap(), "a function"),
    ] {
        array.set(&mut runtime.heap, 1, member);
        assert_eq!(
            all_writers(runtime, map),
            [(); 3].map(|()| Err(format!("cannot write {what}, found at /a/1")))
        );
    }
}

#[test]
fn deep_data_overflows_no_stack() {
    let runtime = &mut runtime();
    let mut write = |depth| {
        let deep = (1..depth).fold(Value::from(true), |inner, _| {
            Array::from_values(&mut runtime.heap, &[inner]).into()
        });
        let key = runtime.intern("a");
        let map = Map::from_entries(runtime, &[(key, deep)]).unwrap();
        all_writers(runtime, map).map(|text| text.is_ok())
    };
    assert_eq!(write(MAX_DEPTH), [true; 3]);
    assert_eq!(write(MAX_DEPTH + 1), [true, false, false]);
    assert_eq!(write(100_000), [true, false, false]);
}

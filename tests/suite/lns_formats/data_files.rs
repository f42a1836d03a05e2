//! `.npy` and safetensors files, sound and damaged.

use crate::support::{Folder, Outcome, assert_has};

const SHOW: &str = ": show {: t :} t tensor-rank 0 ?do i t tensor-dim . loop .\" : \"
    t tensor-length 0 ?do i t tensor-f@ f. loop ;";

fn npy(version: u8, header: &str, data: &[u8]) -> Vec<u8> {
    let length = (header.len() as u32).to_le_bytes();
    [b"\x93NUMPY", &[version, 0][..], &length[..if version == 1 { 2 } else { 4 }], header.as_bytes(), data]
        .concat()
}

fn header(descr: &str, shape: &str) -> String {
    format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}\n")
}

fn show_npy(file: &[u8]) -> Outcome {
    let code = format!("require npy.fs {SHOW} \"a.npy\" open-npy show");
    Folder::new().with("a.npy", file).run(&["-e", &code])
}

#[test]
fn npy_files_are_read_in_each_version_and_byte_order() {
    let read = |version, header: &str, data: &[u8]| show_npy(&npy(version, header, data)).ok();
    assert_eq!(read(1, &header("'<f2'", "(2,)"), &[0, 0x3e, 0, 0xc0]), "2 : 1.5 -2. ");
    assert_eq!(read(2, &header("'>f4'", "()"), &0.25f32.to_be_bytes()), ": 0.25 ");
    assert_eq!(read(3, &header("'>i2'", "(1, 2)"), &[0xff, 0xfe, 1, 0]), "1 2 : -2. 256. ");
    assert_eq!(read(1, &header("'|b1'", "(2L,)"), &[1, 0]), "2 : 1. 0. ");
    assert_eq!(read(1, &header("'<f8'", "(0, 3)"), &[]), "0 3 : ");
    assert_eq!(
        read(1, r#"{"shape":(1,1,2),"fortran_order":True,"descr":"|u1"}"#, &[7, 255]),
        "1 1 2 : 7. 255. "
    );
}

#[test]
fn npy_files_are_written_as_numpy_writes_them() {
    let folder = Folder::new();
    let code = "require npy.fs 2 1 int16 big-endian new-tensor -2 1 third tensor! hex \"a.npy\" save-npy";
    folder.run(&["-e", code]).ok();
    let padded = format!("{:117}\n", header("'>i2'", "(2,)").trim_end());
    assert_eq!(folder.read("a.npy"), npy(1, &padded, &[0, 0, 0xff, 0xfe]));
}

#[test]
fn a_bad_npy_file_is_a_clear_throw() {
    let with = |header: &str| npy(1, header, &[0; 16]);
    let cases = [
        (vec![], "not a .npy file"),
        (b"PK\x03\x04 and so on".to_vec(), "not a .npy file"),
        (npy(4, &header("'<f4'", "(1,)"), &[0; 4]), "version"),
        (with(&header("'<f4'", "(5,)")), "claims more"),
        (with(&header("'<f4'", "(4294967296, 4294967296)")), "too large"),
        (with(&header("'<f4'", "(18446744073709551617,)")), "too large"),
        (with(&header("'<f4'", "(-1,)")), "damaged"),
        (with(&header("'<f4'", "(2 2)")), "damaged"),
        (with(&header("'<f4'", &format!("({})", "1,".repeat(65)))), "damaged"),
        (with("{'descr': '<f4', 'shape': (1,)}"), "damaged"),
        (with(&header("'<c8'", "(1,)")), "other things"),
        (with(&header("'|O'", "(1,)")), "other things"),
        (with(&header("'<f16'", "(1,)")), "other things"),
        (with(&header("[('a', '<f4')]", "(1,)")), "other things"),
        (with(&header("'<f4'", "(2, 2)").replace("False", "True")), "Fortran order"),
    ];
    for (file, message) in cases {
        assert_has(&show_npy(&file).failure(), &[message]);
    }
}

/// Cuts a file at each length, and then changes each of its bytes. `open` must refuse every cut, and no
/// change may lead to a fault.
fn survives_damage(file: &[u8], open: &str) {
    let mut folder = Folder::new();
    for index in 0..file.len() {
        let mut changed = file.to_vec();
        changed[index] ^= [0x01, 0x08, 0x80][index % 3];
        folder =
            folder.with(&format!("cut{index}"), &file[..index]).with(&format!("changed{index}"), changed);
    }
    let code = format!(
        "require npy.fs require safetensors.fs {SHOW} : try-file {open} ;
        : code ( n name u -- code ) [{{: n name u :}}l name u type n 0 .r ;] $tmp
            ['] try-file [: catch dup if nip nip then ;] >string-execute 2drop ;
        : main {} 0 do i \"cut\" code 0= i \"changed\" code -9 = or if i . then loop ; main",
        file.len()
    );
    assert_eq!(folder.run(&["-e", &code]).ok(), "");
}

#[test]
fn no_damage_to_a_npy_file_leads_to_a_fault() {
    survives_damage(&npy(1, &header("'<f4'", "(2, 3)"), &[0; 24]), "open-npy show");
}

pub fn safetensors(header: &str, data: &[u8]) -> Vec<u8> {
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), data].concat()
}

const SHOW_ALL: &str = "open-safetensors dup [: -rot type space show ;] each-tensor close-safetensors";

fn run_on_safetensors(file: &[u8], code: &str) -> Outcome {
    let code = format!("require safetensors.fs {SHOW} : main \"a\" {code} ; main");
    Folder::new().with("a", file).run(&["-e", &code])
}

fn two_tensors() -> Vec<u8> {
    let header = r#"{"__metadata__":{"format":"pt"},"b":{"dtype":"BF16","shape":[1,2],"data_offsets":[1,5]},
        "é":{"dtype":"I8","shape":[],"data_offsets":[0,1]}}  "#;
    safetensors(header, &[0xff, 0xc0, 0x3f, 0x00, 0xc0])
}

#[test]
fn safetensors_are_found_by_name() {
    assert_eq!(run_on_safetensors(&two_tensors(), SHOW_ALL).ok(), "b 1 2 : 1.5 -2. é : -1. ");
    let find = r#"open-safetensors >r "B" r@ find-tensor . "b" r> find-tensor dup free-tensor show"#;
    assert_eq!(run_on_safetensors(&two_tensors(), find).ok(), "0 1 2 : 1.5 -2. ");
}

#[test]
fn a_bad_safetensors_file_is_a_clear_throw() {
    let with = |dtype: &str, shape: &str, offsets: &str| {
        safetensors(
            &format!(r#"{{"a":{{"dtype":{dtype},"shape":{shape},"data_offsets":{offsets}}}}}"#),
            &[0; 8],
        )
    };
    let cases = [
        (vec![], "claims more"),
        (vec![0xff; 16], "claims more"),
        (safetensors("{", &[]), "damaged"),
        (safetensors("[]", &[]), "damaged"),
        (safetensors(r#"{"a":1}"#, &[]), "damaged"),
        (with("\"F32\"", "[3]", "[0,12]"), "claims more"),
        (with("\"F32\"", "[2]", "[0,4]"), "damaged"),
        (with("\"F32\"", "[0]", "[8,4]"), "damaged"),
        (with("\"F32\"", "[1]", "[-4,0]"), "damaged"),
        (with("\"F32\"", "[1.5]", "[0,4]"), "damaged"),
        (with("\"F32\"", "[4294967296,4294967296]", "[0,0]"), "too large"),
        (with("7", "[1]", "[0,4]"), "damaged"),
        (with("\"F8_E4M3\"", "[1]", "[0,1]"), "other things"),
    ];
    for (file, message) in cases {
        assert_has(&run_on_safetensors(&file, SHOW_ALL).failure(), &[message]);
    }
}

#[test]
fn no_damage_to_a_safetensors_file_leads_to_a_fault() {
    survives_damage(&two_tensors(), SHOW_ALL);
}

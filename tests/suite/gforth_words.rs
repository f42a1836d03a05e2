//! Those of Gforth's habits that show only from outside the process.

use crate::support::{BINARY, Folder, finish};

#[test]
fn the_library_can_come_before_a_folder_with_the_same_names() {
    let folder =
        Folder::new().with("theirs/random.fs", "unportable").with("theirs/other.fs", "7 constant seven");
    let code = "require random.fs require other.fs 1 seed! rnd . seven .";
    assert_eq!(folder.run(&["-p", "<library>:theirs", "-e", code]).ok(), "272958470 7 ");
}

#[test]
fn a_tilde_is_the_home_folder_unless_it_names_a_file() {
    let folder = Folder::new().with("home/a", "at home").with("work/b", "").with("odd/~/a", "named so");
    let read = |place: &str| {
        let mut command = folder.command(BINARY);
        command.env("HOME", folder.path("home")).current_dir(folder.path(place));
        finish(command.args(["-e", r#"s" ~/a" slurp-file type"#]), b"").ok()
    };
    assert_eq!([read("work"), read("odd")], ["at home", "named so"]);
}

#[test]
fn a_warning_names_its_place_and_can_be_silenced() {
    let code = r#": t warning" careful" ; 0 t 1 t warnings off 1 t"#;
    assert_eq!(Folder::new().run(&["-e", code]).err, "forthlift: <-e>:1:31: warning: careful\n");
}

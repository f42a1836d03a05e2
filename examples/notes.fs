#!/usr/bin/env forthlift
\ Keeps notes in an SQLite database. It needs libsqlite3.so.0, and no C compiler.

library: libsqlite3.so.0
typedef: long long sqlite3_int64;
extern: int sqlite3_open(const char *name, sqlite3 **database);
extern: int sqlite3_close(sqlite3 *);
extern: const char *sqlite3_errmsg(sqlite3 *);
extern: int sqlite3_prepare_v2(sqlite3 *, const char *sql, int bytes, sqlite3_stmt **, const char **rest);
extern: int sqlite3_bind_text(sqlite3_stmt *, int index, const char *text, int bytes, void (*release)(void *));
extern: int sqlite3_step(sqlite3_stmt *);
extern: sqlite3_int64 sqlite3_column_int64(sqlite3_stmt *, int column);
extern: const unsigned char *sqlite3_column_text(sqlite3_stmt *, int column);
extern: int sqlite3_finalize(sqlite3_stmt *);

100 constant row ( -- n )
101 constant done ( -- n )
-1 constant copy-it ( -- addr ) \ SQLITE_TRANSIENT
variable database ( -- addr )
variable statement ( -- addr )

: fail ( c-addr u -- ) stderr write-line throw  1 (bye) ;
: check ( status -- ) if database @ sqlite3_errmsg cstring> fail then ;
: prepare ( c-addr u -- ) database @ -rot statement 0 sqlite3_prepare_v2 check ;
\ A bound parameter is only ever data, whatever it holds.
: bind ( c-addr u -- ) statement @ 1 2swap copy-it sqlite3_bind_text check ;
: step ( -- flag ) statement @ sqlite3_step  dup row <> over done <> and check  row = ;
: .note ( -- ) statement @ 0 sqlite3_column_int64 .  statement @ 1 sqlite3_column_text cstring> type cr ;
: run ( -- ) begin step while .note repeat  statement @ sqlite3_finalize check ;

: connect ( c-addr u -- )
  >cstring database sqlite3_open check
  s" create table if not exists notes (id integer primary key, body text not null)" prepare run ;
: add ( c-addr u -- ) s" insert into notes (body) values (?)" prepare bind run ;
: show ( c-addr u -- ) s" select id, body from notes where instr(body, ?) order by id" prepare bind run ;

: usage ( -- ) s" usage: notes DATABASE add TEXT, or notes DATABASE find TEXT" fail ;
: action ( c-addr u -- xt ) 2dup s" add" str= if 2drop ['] add exit then  s" find" str= 0= if usage then  ['] show ;
: main ( -- )
  argc @ 4 <> if usage then
  2 arg action  1 arg connect  3 arg rot execute  database @ sqlite3_close check ;

main bye

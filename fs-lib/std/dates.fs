\ Times and time zones. A time is a cell that counts the seconds since 1970 in UTC, as in syntax/dates.fs.

require scopes.fs

system-wordlist >order

\G Gives the present time.
built-in now ( -- seconds )
\G Gives the time zone UTC.
built-in utc ( -- zone )
\G Gives the system's time zone, which TZ can set.
built-in local-zone ( -- zone )
\G Gives the time zone with a name such as Europe/Paris or an offset such as +05:30, in the scope.
built-in >zone ( c-addr u -- zone )

\G Reads a date or a time in the form of ISO 8601, or of mail and HTTP. With no offset it is in UTC.
built-in text>time ( c-addr u -- seconds )
\G Gives a time in the form of ISO 8601, with its offset.
built-in time>text ( seconds zone -- c-addr u )
\G Reads the first string by a format as for strftime. With no offset it is in this zone.
built-in parse-time ( c-addr1 u1 c-addr2 u2 zone -- seconds )
\G Gives a time by a format as for strftime, such as %Y-%m-%d %H:%M.
built-in format-time ( seconds c-addr1 u1 zone -- c-addr2 u2 )
\G Gives the fields of a time, in the order of time&date.
built-in time>date ( seconds zone -- second minute hour day month year )
\G Undoes time>date, and throws -24 for a date that does not exist.
built-in date>time ( second minute hour day month year zone -- seconds )
\G Gives the same time of day n days later, also across a change of the clocks.
built-in +days ( seconds1 n zone -- seconds2 )
\G Gives the same day n months later, or the last of a shorter month.
built-in +months ( seconds1 n zone -- seconds2 )

previous

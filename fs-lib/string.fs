\ Gforth 0.7.3 has its heap strings, insert and delete in this file. Here they are built in.

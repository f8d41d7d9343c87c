# A hand-written makefile for a SWIG wrapper in C++, with no index and nothing to install.
CXX = g++

libstock.so: stock_wrap.o
	$(CXX) -shared -o $@ $^ -ltclstub8.6

stock_wrap.o: stock_wrap.cxx
	$(CXX) -O1 -fPIC -DUSE_TCL_STUBS $$(pkg-config --cflags tcl) -c $<

stock_wrap.cxx: stock.i
	swig -c++ -tcl -pkgversion 2.0 $<

/* File streams, which Debian leaves out of libc++. Its headers have all their code. */

#include <fstream>

template class std::basic_filebuf<char>;
template class std::basic_ifstream<char>;
template class std::basic_ofstream<char>;

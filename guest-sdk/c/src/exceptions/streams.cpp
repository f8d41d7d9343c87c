/* The library's copies of these lack the handlers that turn an exception into a stream's state. */

#include <istream>
#include <ostream>

template class std::basic_istream<char>;
template class std::basic_ostream<char>;
template class std::basic_istream<wchar_t>;
template class std::basic_ostream<wchar_t>;

/** Tests from outside the libraries' packages, which on the module path are closed to others. */
package io.shrinker.outside;

package io.shrinker.outside;

import java.io.File;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import javax.management.ObjectName;

/** Deploys {@link Application} and the libraries in a class loader, and reports what is left. */
public final class Container {
  private Container() {}

  public static void main(String[] args) throws Exception {
    Reference<ClassLoader> loader = deploy();
    System.out.println(
        "beans "
            + ManagementFactory.getPlatformMBeanServer()
                .queryNames(new ObjectName("io.shrinker:*"), null));
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(20);
    while (!loader.refersTo(null) && System.nanoTime() - deadline < 0) {
      System.gc();
      Thread.sleep(20);
    }
    System.out.println(
        "threads "
            + Thread.getAllStackTraces().keySet().stream()
                .map(Thread::getName)
                .filter(name -> name.startsWith("shrinker"))
                .toList());
    System.out.println("collected " + loader.refersTo(null));
  }

  private static Reference<ClassLoader> deploy() throws Exception {
    List<URL> urls = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      urls.add(Path.of(entry).toUri().toURL());
    }
    Thread thread = Thread.currentThread();
    try (URLClassLoader loader =
        new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      thread.setContextClassLoader(loader);
      loader
          .loadClass("io.shrinker.outside.Application")
          .getMethod("main", String[].class)
          .invoke(null, (Object) new String[0]);
      return new WeakReference<>(loader);
    } finally {
      thread.setContextClassLoader(ClassLoader.getSystemClassLoader());
    }
  }
}

package io.shrinker.lru.weight;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerRegistry;
import java.lang.reflect.Field;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * The types that a value may point to but does not own. {@link SharedObjects} would learn most of
 * them, but only after the first entries had been charged for a whole framework. Types are matched
 * by name, with their subtypes, so none of them need be present.
 */
final class SharedTypes {
  /** Never charged. */
  private static final Set<String> JVM_WIDE =
      Set.of(
          "java.lang.Class",
          "java.lang.ClassLoader",
          "java.lang.Enum",
          "java.lang.Module",
          "java.lang.ModuleLayer",
          "java.lang.Package",
          "java.lang.System$Logger",
          "java.lang.Thread",
          "java.lang.ThreadGroup",
          "java.lang.ThreadLocal",
          "java.lang.ref.ReferenceQueue",
          "java.nio.charset.Charset",
          "java.nio.file.FileSystem",
          "java.security.Provider",
          "java.time.ZoneId",
          "java.time.chrono.Chronology",
          "java.util.Currency",
          "java.util.Locale",
          "java.util.concurrent.Executor",
          "java.util.logging.Logger",
          "org.apache.commons.logging.Log",
          "org.apache.logging.log4j.Logger",
          "org.jboss.logging.BasicLogger",
          "org.slf4j.Logger",
          "io.shrinker.lru.ShrinkableCache",
          Group.class.getName(),
          ShrinkerRegistry.class.getName(),
          Registration.class.getName(),
          Account.class.getName(),
          Shrinker.class.getName(),
          NotWeighed.class.getName());

  /** Charged only in a cache of such objects: when the value itself is one. */
  private static final Set<String> INFRASTRUCTURE =
      Set.of(
          "java.awt.color.ColorSpace",
          "java.lang.invoke.MethodHandle",
          "java.lang.invoke.VarHandle",
          "java.lang.reflect.Member",
          "java.lang.reflect.Type",
          "java.net.URLStreamHandler",
          "java.net.http.HttpClient",
          "java.sql.Connection",
          "java.time.Clock",
          "java.time.format.DateTimeFormatter",
          "javax.net.ssl.SSLContext",
          "javax.sql.DataSource",
          "jakarta.persistence.EntityManager",
          "jakarta.persistence.EntityManagerFactory",
          "jakarta.persistence.metamodel.Type",
          "jakarta.servlet.ServletContext",
          "jakarta.xml.bind.JAXBContext",
          "javax.persistence.EntityManager",
          "javax.persistence.EntityManagerFactory",
          "javax.servlet.ServletContext",
          "javax.xml.bind.JAXBContext",
          "com.fasterxml.jackson.core.TokenStreamFactory",
          "com.fasterxml.jackson.core.TreeCodec",
          "com.fasterxml.jackson.databind.DatabindContext",
          "com.fasterxml.jackson.databind.cfg.MapperConfig",
          "com.fasterxml.jackson.databind.node.JsonNodeFactory",
          "com.google.gson.Gson",
          "com.google.protobuf.Descriptors$GenericDescriptor",
          "com.google.protobuf.ExtensionRegistryLite",
          "com.google.protobuf.MapEntryLite$Metadata",
          "com.google.protobuf.Parser",
          "io.micrometer.core.instrument.MeterRegistry",
          "io.netty.buffer.ByteBufAllocator",
          "org.apache.avro.Schema",
          "org.apache.ibatis.session.Configuration",
          "org.eclipse.persistence.sessions.Session",
          "org.hibernate.SharedSessionContract",
          "org.hibernate.engine.spi.EntityEntry",
          "org.hibernate.engine.spi.PersistenceContext",
          "org.hibernate.metamodel.mapping.ModelPart",
          "org.hibernate.persister.collection.CollectionPersister",
          "org.hibernate.persister.entity.EntityPersister",
          "org.hibernate.service.Service",
          "org.hibernate.type.Type",
          "org.hibernate.type.descriptor.java.JavaType",
          "org.jooq.Configuration",
          "org.springframework.beans.factory.BeanFactory",
          "org.springframework.core.convert.ConversionService",
          "org.springframework.core.env.PropertyResolver",
          "org.springframework.data.mapping.context.MappingContext",
          "org.springframework.data.projection.ProjectionFactory",
          "org.springframework.data.repository.Repository",
          "tools.jackson.databind.ObjectMapper",
          "tools.jackson.databind.node.JsonNodeFactory");

  /** Bytecode enhancement links each entity to the others of its session through these. */
  private static final Set<String> SESSION_LINKS =
      Set.of("$$_hibernate_previousManagedEntity", "$$_hibernate_nextManagedEntity");

  private SharedTypes() {}

  static boolean isJvmWide(Class<?> type) {
    return hasSupertypeIn(type, JVM_WIDE);
  }

  static boolean isInfrastructure(Class<?> type) {
    return hasSupertypeIn(type, INFRASTRUCTURE);
  }

  /** Whether a field can only lead to what the value does not own. */
  static boolean isNeverOwned(Field field) {
    return isJvmWide(field.getType()) || SESSION_LINKS.contains(field.getName());
  }

  static boolean hasSupertypeIn(Class<?> type, Set<String> names) {
    return supertypes(type).stream().anyMatch(one -> names.contains(one.getName()));
  }

  /** Returns the type, and all that it extends or implements. */
  static Set<Class<?>> supertypes(Class<?> type) {
    Set<Class<?>> found = new LinkedHashSet<>();
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      found.add(level);
      for (Class<?> implemented : level.getInterfaces()) {
        if (!found.contains(implemented)) {
          found.addAll(supertypes(implemented));
        }
      }
    }
    return found;
  }
}

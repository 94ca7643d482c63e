import java.net.InetSocketAddress;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.CatalogUtil;
import org.apache.iceberg.rest.RESTCatalogAdapter;
import org.apache.iceberg.rest.RESTCatalogServlet;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;

/** Serves Apache's reference REST catalog on loopback. Arguments: a port, a folder, and the warehouse's URL. */
public class RestCatalog {
  public static void main(String[] args) throws Exception {
    var settings = Map.of(
        "type", "jdbc",
        "uri", "jdbc:sqlite:" + args[1] + "/catalog.db",
        "clients", "1",
        // It needs no client for a bucket: its own metadata files then stay in memory.
        "io-impl", "org.apache.iceberg." + (args[2].startsWith("file:") ? "hadoop.HadoopFileIO" : "inmemory.InMemoryFileIO"),
        "warehouse", args[2]);
    var catalog = CatalogUtil.buildIcebergCatalog("rest", settings, new Configuration());
    var context = new ServletContextHandler();
    context.addServlet(new RESTCatalogServlet(new RESTCatalogAdapter(catalog)), "/*");
    var server = new Server(new InetSocketAddress("127.0.0.1", Integer.parseInt(args[0])));
    server.setHandler(context);
    server.start();
  }
}
